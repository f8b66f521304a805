"""Writing output files so that a failure loses nothing."""

import os
import secrets
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from xlriskadj.errors import HostError, InputError, Problem


def refuse_input_as_output(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse an output that is one of the inputs, by any name."""
    for source in inputs:
        if output.exists() and source.exists() and output.samefile(source):
            raise InputError(Problem(str(output), "is also an input. Choose another name for the output."))


def unused_path(path: Path) -> Path:
    """`path`, or the first of `name (2).ext`, `name (3).ext`, ... that does not exist."""
    candidate, count = path, 1
    while candidate.exists():
        count += 1
        candidate = path.with_stem(f"{path.stem} ({count})")
    return candidate


def refuse_unwritable(path: Path) -> None:
    """Refuse, before a long run, an output that could not be replaced after it."""
    for marker in (f"~${path.name}", f".~lock.{path.name}#"):
        if path.exists() and path.with_name(marker).exists():
            raise HostError(
                f"{path} is open in Excel or LibreOffice, and is unchanged. Close it, or choose another "
                f"name. If it is not open, delete {marker} beside it."
            )
    try:
        if path.exists():
            path.open("r+b").close()
        probe = _partial(path.resolve())
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _cannot_write(path, error) from error


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` in one step: it holds either all of the old content or all of the new."""
    target = path.resolve()
    partial = _partial(target)
    try:
        with partial.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(OSError):
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise _cannot_write(path, error) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_results(path: Path, content: bytes) -> None:
    """Write a run's results. If `path` was opened while it ran, they are kept under another name."""
    try:
        refuse_unwritable(path)
        write_atomically(path, content)
    except HostError as error:
        spare = unused_path(path)
        try:
            write_atomically(spare, content)
        except HostError:
            raise error from None
        raise HostError(f"{error} The new results are in {spare}.") from error


def _partial(path: Path) -> Path:
    return path.parent / f".{secrets.token_hex(6)}.partial"


def _cannot_write(path: Path, error: OSError) -> HostError:
    return HostError(
        f"Could not write {path}: {error.strerror or error}. Check that the folder exists, that the disk has "
        "room and that the file is not open in Excel. Any earlier file of that name is unchanged."
    )
