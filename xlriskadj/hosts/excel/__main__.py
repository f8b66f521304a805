"""What the add-in starts: `serve CLSID` answers the functions, and `run TICKET [PID]` does one job.

`check` is the doctor's trial of the same start.
"""

import atexit
import importlib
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

    # On exit xlwings would end every Excel that has no window, or on a Mac run any macro named CleanUp.
    for name in ("xlwings._xlwindows", "xlwings._xlmac"):
        if name in sys.modules:
            atexit.unregister(sys.modules[name].cleanup)
    match arguments:
        case ["serve", class_id]:
            xlwings.serve(class_id)
        case ["run", ticket, *process]:
            from xlriskadj.hosts.excel import actions
            from xlriskadj.hosts.excel.link import Link, patiently

            app = patiently(lambda: xlwings.apps[int(process[0])] if process else xlwings.apps.active)
            actions.run(Link(app, ticket))
        case ["check"]:
            importlib.import_module("xlriskadj.hosts.excel.actions")
            if sys.platform in ("win32", "darwin") and "excel" not in [item.name for item in xlwings.engines]:
                sys.exit("xlwings cannot reach Excel: pywin32 (on a Mac, appscript) is missing or broken")
        case _:
            sys.exit("The add-in starts this module. The command line is: xlriskadj --help")


if __name__ == "__main__":
    main(sys.argv[1:])
