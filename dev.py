"""One command for each task in a checkout. Each first sets up `.venv`, if that is needed.

python dev.py example   install, and close the example insurer
python dev.py test      run the tests; further arguments go to pytest
python dev.py check     run the linter, the type checker and the import rules
python dev.py bench     run the benchmarks; further arguments name some of them
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
TOOLS = VENV / ("Scripts" if os.name == "nt" else "bin")

TASKS = {
    "example": [["xlriskadj", "close", "workbook_templates/closing.xlsx"]],
    "test": [["python", "-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]],
    "check": [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]],
    "bench": [["python", "-m", "benchmarks"]],
}


def run(tool: str, *arguments: str) -> None:
    if status := subprocess.call([str(TOOLS / tool), *arguments], cwd=ROOT):
        sys.exit(status)


def install(target: str) -> None:
    """Install the project, unless that was already done for this `pyproject.toml`."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + target.encode()).hexdigest()
    stamp = VENV / f"installed-{digest[:16]}"
    if not stamp.exists():
        print("Installing into .venv ...", flush=True)
        if not (VENV / "pyvenv.cfg").exists():
            venv.create(VENV, with_pip=True)
        run("python", "-m", "pip", "install", "--quiet", "--editable", target)
        stamp.touch()


def main(task: str = "", *arguments: str) -> None:
    if task not in TASKS:
        sys.exit(__doc__)
    if sys.version_info[:2] < (3, 11):  # noqa: UP036 - this runs before pip can say so.
        sys.exit("xlriskadj needs Python 3.11 or later.")
    install("." if task == "example" else ".[dev]")
    for command in TASKS[task]:
        run(*command, *arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
