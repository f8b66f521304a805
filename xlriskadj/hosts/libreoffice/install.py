"""Our functions in the user's own LibreOffice. `profile` is the folder that holds `user`."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from xlriskadj.errors import HostError
from xlriskadj.hosts.finding import Finding
from xlriskadj.hosts.libreoffice import _profile, _program

_INSTALL = "Run: xlriskadj addin install --host libreoffice"


def default_profile() -> Path:
    """Where LibreOffice keeps this user's settings."""
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming", "LibreOffice", "4")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "LibreOffice" / "4"
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "libreoffice", "4")


def install(profile: Path | None = None) -> Path:
    """Add the functions, or bring them up to date, and return the profile."""
    profile = profile or default_profile()
    with _changing(profile):
        if not _profile.exists(profile):
            with _program.running(profile, "--terminate_after_init") as process:
                _program.wait_for_start(process)
            if not _profile.exists(profile):
                raise HostError(f"LibreOffice has no profile in {profile}. Start it once, and close it.")
        if clashes := _profile.clashes(profile):
            raise HostError(f"Your own macros have the names of our functions: {_rename(clashes)}")
        _profile.add_to(profile)
    return profile


def uninstall(profile: Path | None = None) -> bool:
    """Remove the functions, and say whether they were there."""
    profile = profile or default_profile()
    with _changing(profile):
        return _profile.remove_from(profile)


def diagnose(profile: Path | None = None) -> list[Finding]:
    """Check the program, its Python, and our files in the profile. Nothing is started or changed."""
    profile = profile or default_profile()
    try:
        program = _program.find_program()
    except HostError as error:
        return [Finding("LibreOffice", "not found", str(error))]
    findings = [Finding("LibreOffice", str(program))]
    if missing := _program.missing_parts(program):
        findings.append(Finding("LibreOffice's parts", f"no {' and no '.join(missing)}", _program.PACKAGES))
    subject = "Functions in LibreOffice"
    if not _profile.is_listed(profile):
        return [*findings, Finding(subject, f"not installed in {profile}", _INSTALL)]
    if not _profile.is_current(profile):
        return [*findings, Finding(subject, "installed by another version or another Python", _INSTALL)]
    if clashes := _profile.clashes(profile):
        return [*findings, Finding(subject, "your own macros have the same names", _rename(clashes))]
    return [*findings, Finding(subject, f"installed in {profile}")]


def _rename(clashes: list[str]) -> str:
    return f"{', '.join(clashes)}. Rename them under Tools > Macros > Edit Macros."


@contextlib.contextmanager
def _changing(profile: Path) -> Iterator[None]:
    """A LibreOffice that is open would write its old list of modules over ours."""
    if (profile / ".lock").exists():
        raise HostError("Close LibreOffice first. If it is not open, start it and close it once.")
    try:
        yield
    except OSError as error:
        raise HostError(
            f"Could not change {error.filename}: {error.strerror}. Check its permissions."
        ) from error
