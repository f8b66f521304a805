"""Run the benchmarks one after another, each in a process of its own: python -m benchmarks [NAME ...]"""

import subprocess
import sys
from pathlib import Path


def main(names: list[str]) -> int:
    scripts = {path.stem: path for path in sorted(Path(__file__).parent.glob("[!_]*.py"))}
    if unknown := sorted(set(names) - set(scripts)):
        print(f"Unknown: {', '.join(unknown)}. Choose from: {', '.join(scripts)}", file=sys.stderr)
        return 2
    failed = []
    for name in names or scripts:
        print(f"\n== {name} ==", flush=True)
        if subprocess.call([sys.executable, scripts[name]]):
            failed.append(name)
    if failed:
        print(f"\nFailed: {', '.join(failed)}", file=sys.stderr)
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
