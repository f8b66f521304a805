"""Putting the add-in in the user's own Excel start-up folder, which needs no administrator."""

import shlex
from pathlib import Path

from xlriskadj._package import shipped_folder
from xlriskadj.errors import HostError
from xlriskadj.hosts.excel.build import addin_bytes
from xlriskadj.hosts.excel.computer import Computer
from xlriskadj.hosts.excel.environment import ADDIN_NAME, PYTHON_ARGUMENTS, Environment
from xlriskadj.hosts.files import write_atomically

NO_EXCEL = "Excel runs on Windows and macOS only. For LibreOffice Calc, add --host libreoffice."
STORE_PYTHON = (
    "Python from the Microsoft Store cannot serve Excel. Install Python from python.org, and xlriskadj in it."
)
_SCRIPT_NAME = "xlriskadj.applescript"
_MAC_STARTUP = "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"


def install(computer: Computer, environment: Environment) -> Path:
    """Build the add-in for that Python and put it in place, over any earlier one. Returns its path."""
    if computer.has_store_python:
        raise HostError(STORE_PYTHON)
    for path, content in contents(computer, environment).items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise HostError(
                f"Could not make {path.parent}: {error.strerror}. Check its permissions."
            ) from error
        write_atomically(path, content)
    return paths(computer)[0]


def uninstall(computer: Computer) -> bool:
    """Remove our files and no others, and say whether any was there."""
    found = [path for path in paths(computer) if path.exists()]
    for path in found:
        try:
            path.unlink()
        except OSError as error:
            raise HostError(f"Could not remove {path}: {error.strerror}. Close Excel first.") from error
    return bool(found)


def paths(computer: Computer) -> list[Path]:
    """The add-in, and on a Mac the script through which it starts Python."""
    if not computer.has_excel_desktop:
        raise HostError(NO_EXCEL)
    if computer.system == "win32":
        return [computer.app_data(roaming=True) / "Microsoft" / "Excel" / "XLSTART" / ADDIN_NAME]
    scripts = computer.home / "Library" / "Application Scripts" / "com.microsoft.Excel"
    return [computer.home / _MAC_STARTUP / ADDIN_NAME, scripts / _SCRIPT_NAME]


def contents(computer: Computer, environment: Environment) -> dict[Path, bytes]:
    """What each installed file should hold."""
    addin, *scripts = paths(computer)
    return {addin: addin_bytes(environment)} | {path: _script(environment) for path in scripts}


def _script(environment: Environment) -> bytes:
    command = shlex.join([environment.python, *PYTHON_ARGUMENTS]).replace("\\", "\\\\").replace('"', '\\"')
    source = (shipped_folder("vba") / _SCRIPT_NAME).read_text("ascii").replace("{{command}}", command)
    return source.encode("ascii" if source.isascii() else "utf-16")  # AppleScript does not assume UTF-8.
