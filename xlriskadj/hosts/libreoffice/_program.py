"""Finding LibreOffice, and running it without a window."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

from xlriskadj.errors import HostError

PACKAGES = "On Debian or Ubuntu: apt install libreoffice-calc libreoffice-script-provider-python"
_SECONDS_TO_START = 90


def find_program() -> Path:
    """LibreOffice's launcher, from the search path or from where its installer puts it."""
    usual = [
        Path(os.environ.get("PROGRAMFILES", "C:/Program Files"), "LibreOffice", "program", "soffice.exe"),
        Path("/Applications/LibreOffice.app/Contents/MacOS/soffice"),
    ]
    # On Windows a bare name is also looked for in the working folder, which may be a workbook's.
    folders = [folder for folder in map(Path, os.get_exec_path()) if folder.is_absolute()]
    names = ("soffice.exe",) if sys.platform == "win32" else ("soffice", "libreoffice")
    for candidate in [*(folder / name for folder in folders for name in names), *usual]:
        if shutil.which(candidate):
            return candidate
    raise HostError(f"LibreOffice was not found. Install it, or put soffice on the PATH. {PACKAGES}")


def missing_parts(program: Path) -> list[str]:
    """The optional parts that we need and that are not installed, as far as the files show."""
    folder = program.resolve().parent
    if not (folder / "soffice.bin").exists():
        return []
    patterns = {"Calc": "*sclo.*", "Python scripting": "pythonscript.py"}
    return [part for part, pattern in patterns.items() if not any(folder.glob(pattern))]


def wait_for_start(process: subprocess.Popen[bytes]) -> None:
    """Wait until LibreOffice ends, or until it has had ample time to start."""
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(_SECONDS_TO_START)


@contextlib.contextmanager
def running(
    profile: Path, *arguments: str, variables: Mapping[str, str] | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """LibreOffice on a profile. It is stopped on leaving the block, if it has not ended by then."""
    program = find_program()
    if missing := missing_parts(program):
        raise HostError(f"LibreOffice is installed without {' and '.join(missing)}. {PACKAGES}")
    # LibreOffice's own Python must not take ours for its home.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    environment["PATH"] = os.pathsep.join([str(program.parent), *os.get_exec_path()])
    options = ["--headless", "--norestore", f"-env:UserInstallation={profile.resolve().as_uri()}"]
    try:
        process = subprocess.Popen(
            [program, *options, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd=program.parent,
            env=environment | dict(variables or {}),
            start_new_session=True,
        )
    except OSError as error:
        raise HostError(f"Could not start {program}: {error.strerror}. Install LibreOffice again.") from error
    try:
        yield process
    finally:
        if process.poll() is None:
            if sys.platform == "win32":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGKILL)  # The launcher's children too.
            process.wait()
