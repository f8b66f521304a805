"""Our files in a LibreOffice profile. The user's own macros stand beside them, untouched."""

import html
import re
from pathlib import Path

from xlriskadj.errors import HostError
from xlriskadj.hosts.files import write_atomically
from xlriskadj.hosts.libreoffice import _basic, _server
from xlriskadj.udfs._catalogue import catalogue

_INDEX = Path("user", "basic", "Standard", "script.xlb")  # Calc looks for functions in this library only.
_OUR_ENTRY = re.compile(r'[ \t]*<library:element library:name="Xlriskadj(?:Functions|Calls)"/>\r?\n?')
_PROCEDURE = re.compile(r"(?im)(?:^|>)\s*(?:(?:Public|Private|Static)\s+)*(?:Function|Sub)\s+(\w+)")
_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NAMESPACE = 'xmlns:library="http://openoffice.org/2000/library"'
_PRIVATE_SETTINGS = {
    ("Setup/Office", "ooSetupInstCompleted"): "true",  # Or the first start overwrites the library.
    ("Setup/L10N", "ooSetupSystemLocale"): "en-US",
    ("Office.Common/Security/Scripting", "MacroSecurityLevel"): "3",
    ("Office.Common/Security/Scripting", "BlockUntrustedRefererLinks"): "true",
    ("Office.Calc/Content/Update", "Link"): "1",  # Never.
    ("Office.Calc/Filter/Import/VBA", "Load"): "false",
}


def our_files(profile: Path) -> dict[Path, bytes]:
    """The files that this version, in this interpreter, puts in a profile."""
    bridge = Path(__file__).with_name("_bridge.py").read_text(encoding="utf-8")
    bridge = bridge.replace("COMMAND: list[str] = []", f"COMMAND: list[str] = {_server.command()!a}")
    files = {(profile / _INDEX).with_name(f"{name}.xba"): text for name, text in _basic.modules().items()}
    files[profile / "user" / "Scripts" / "python" / _basic.BRIDGE_FILE] = bridge
    return {path: text.encode() for path, text in files.items()}


def add_to(profile: Path) -> None:
    """Write our files, and list our modules in the profile's standard library."""
    index = _OUR_ENTRY.sub("", _index(profile))
    index = re.sub(r"(<library:library\b[^>]*)/>", r"\1>\n</library:library>", index)
    before, end, after = index.rpartition("</library:library>")
    if not end:
        raise HostError(f"{profile / _INDEX} is damaged. Start LibreOffice in safe mode to mend the profile.")
    for path, content in our_files(profile).items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
    entries = "".join(f' <library:element library:name="{name}"/>\n' for name in _basic.modules())
    write_atomically(profile / _INDEX, (before + entries + end + after).encode())


def remove_from(profile: Path) -> bool:
    """Take our files out, and say whether there were any."""
    found = [path for path in our_files(profile) if path.exists()]
    listed = exists(profile) and _OUR_ENTRY.search(_index(profile)) is not None
    if listed:
        write_atomically(profile / _INDEX, _OUR_ENTRY.sub("", _index(profile)).encode())
    for path in found:
        path.unlink()
    return listed or bool(found)


def exists(profile: Path) -> bool:
    """Whether LibreOffice has set the profile up. Its first start overwrites the library's index."""
    return (profile / _INDEX).exists()


def is_listed(profile: Path) -> bool:
    """Whether the standard library has our modules."""
    return exists(profile) and len(_OUR_ENTRY.findall(_index(profile))) == len(_basic.modules())


def is_current(profile: Path) -> bool:
    """Whether our files are those of this version and interpreter.

    LibreOffice writes a module again in its own way when the library is saved, so only the code counts.
    """

    def code(content: bytes) -> list[str]:
        return html.unescape(re.sub(r"<[?!/]?(xml|DOCTYPE|script:)[^>]*>", "", content.decode())).split()

    return all(
        path.exists() and code(path.read_bytes()) == code(new) for path, new in our_files(profile).items()
    )


def clashes(profile: Path) -> list[str]:
    """The user's own macros that have the name of one of our functions, as `Module.NAME`."""
    theirs = set((profile / _INDEX).parent.glob("*.xba")) - our_files(profile).keys()
    return [
        f"{path.stem}.{name}"
        for path in sorted(theirs)
        for name in _PROCEDURE.findall(path.read_text(encoding="utf-8", errors="replace"))
        if name.upper() in catalogue()
    ]


def make_private(profile: Path) -> None:
    """A new profile that has our functions, runs no workbook's macros and follows no links."""
    (profile / _INDEX).parent.mkdir(parents=True)
    settings = "".join(
        f'<item oor:path="/org.openoffice.{path}">'
        f'<prop oor:name="{name}"><value>{value}</value></prop></item>'
        for (path, name), value in _PRIVATE_SETTINGS.items()
    )
    files = {
        "user/registrymodifications.xcu": (
            f'<oor:items xmlns:oor="http://openoffice.org/2001/registry">{settings}</oor:items>'
        ),
        "user/basic/script.xlc": (
            f"<library:libraries {_NAMESPACE}>"
            '<library:library library:name="Standard" library:link="false"/></library:libraries>'
        ),
        _INDEX.as_posix(): f'<library:library {_NAMESPACE} library:name="Standard"/>',
    }
    for name, text in files.items():
        (profile / name).write_text(_HEAD + text, encoding="utf-8")
    add_to(profile)


def _index(profile: Path) -> str:
    return (profile / _INDEX).read_bytes().decode()
