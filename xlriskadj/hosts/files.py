"""Writing output files so that a failure loses nothing."""

import os
import secrets
from collections.abc import Iterable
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


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` in one step: it holds either all of the old content or all of the new."""
    partial = path.parent / f".{secrets.token_hex(6)}.partial"
    try:
        try:
            with partial.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise HostError(
            f"Could not write {path}: {error.strerror}. Check that the folder exists, that the disk has "
            "room and that the file is not open in Excel. Any earlier file of that name is unchanged."
        ) from error
