"""What the add-in starts: `serve CLSID` answers the functions, and `run TICKET [PID]` does one job.

`check` and `connect` are the doctor's trials of the same start, and of a run's way back to Excel.
"""

import atexit
import importlib
import logging
import os
import sys
from pathlib import Path

from xlriskadj.errors import HostError
from xlriskadj.hosts.excel import fault_log
from xlriskadj.hosts.excel.computer import Computer

_log = logging.getLogger("xlriskadj")


def _settle() -> None:
    """Leave the folder that Excel was in, which may be a workbook's, and do what conda's activation does."""
    os.chdir(sys.prefix)
    libraries = Path(sys.prefix, "Library", "bin")
    if Path(sys.prefix, "conda-meta").is_dir() and libraries.is_dir():
        os.environ["PATH"] = os.pathsep.join([sys.prefix, str(libraries), os.environ.get("PATH", "")])


def main(arguments: list[str]) -> None:
    """A fault is logged and ends the process, which `vba/Runs.bas` notices and tells the user."""
    fault_log.start(Computer.current().log_file)
    try:
        _act(arguments)
    except HostError as error:
        _log.exception("Excel could not be reached")
        sys.exit(str(error))
    except Exception:
        _log.exception("Python stopped")
        raise


def _act(arguments: list[str]) -> None:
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
            from xlriskadj.hosts.excel.link import connect

            link = connect(ticket, int(process[0]) if process else None)
            importlib.import_module("xlriskadj.hosts.excel.actions").run(link)
        case ["check"]:
            importlib.import_module("xlriskadj.hosts.excel.actions")
            if sys.platform in ("win32", "darwin") and "excel" not in [item.name for item in xlwings.engines]:
                sys.exit("xlwings cannot reach Excel: pywin32 (on a Mac, appscript) is missing or broken")
        case ["connect"]:
            from xlriskadj.hosts.excel.link import connect

            print(len([connect("", process) for process in xlwings.apps.keys()]))  # noqa: SIM118 - not a dict
        case _:
            sys.exit("The add-in starts this module. The command line is: xlriskadj --help")


if __name__ == "__main__":
    main(sys.argv[1:])
