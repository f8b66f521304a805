"""What the add-in starts: `serve CLSID` answers the worksheet functions."""

import atexit
import os
import sys
from pathlib import Path


def _settle() -> None:
    """Leave the folder that Excel was in, which may be a workbook's, and do what conda's activation does."""
    os.chdir(sys.prefix)
    libraries = Path(sys.prefix, "Library", "bin")
    if Path(sys.prefix, "conda-meta").is_dir() and libraries.is_dir():
        os.environ["PATH"] = os.pathsep.join([sys.prefix, str(libraries), os.environ.get("PATH", "")])


def main(arguments: list[str]) -> None:
    _settle()
    import xlwings

    if windows := sys.modules.get("xlwings._xlwindows"):
        atexit.unregister(windows.cleanup)  # It would end every Excel that has no window, ours or not.
    match arguments:
        case ["serve", class_id]:
            xlwings.serve(class_id)
        case _:
            sys.exit("The add-in starts this module. The command line is: xlriskadj --help")


if __name__ == "__main__":
    main(sys.argv[1:])
