"""A set of named sheets, from a file, a folder or a live workbook."""

import datetime as dt
import hashlib
from collections.abc import Callable, Mapping
from pathlib import Path

from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.cells import Block, Cell, is_blank
from xlriskadj.inputs.values import fold

_EXCEL_EPOCH = dt.datetime(1899, 12, 30)


class Book:
    """Sheets by name, in any case and spacing. Each is loaded when first asked for, starting at A1.

    `warnings` gathers what the readers passed over or found doubtful, for the report.
    """

    def __init__(
        self, name: str, loaders: Mapping[str, Callable[[], Block]], files: tuple[Path, ...] = ()
    ) -> None:
        self.name = name
        self.files = files
        self.warnings: list[str] = []
        self._loaders = loaders
        self._read: dict[str, Block] = {}

    @property
    def sheet_names(self) -> list[str]:
        return list(self._loaders)

    def sheet(self, name: str) -> Block | None:
        """The sheet's cells, or `None` if the book has no such sheet."""
        matches = [found for found in self._loaders if fold(found) == fold(name)]
        if len(matches) > 1:
            listed = " and ".join(f'"{found}"' for found in matches)
            raise InputError(Problem(self.name, f"{listed} could both be {name}. Rename or remove one."))
        if not matches:
            return None
        if matches[0] not in self._read:
            self._read[matches[0]] = self._loaders[matches[0]]().trimmed()
        return self._read[matches[0]]

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of the values on each sheet read so far. Formats and the host do not change it."""
        return {name: _hash(block) for name, block in sorted(self._read.items())}


def _hash(block: Block) -> str:
    digest = hashlib.sha256()
    for row in block.rows:
        cells = [c if type(c) is float or (type(c) is str and c.strip()) else _canonical(c) for c in row]
        digest.update(repr(cells).encode())
    return digest.hexdigest()


def _canonical(cell: Cell) -> object:
    if isinstance(cell, dt.date):
        moment = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
        return (moment - _EXCEL_EPOCH) / dt.timedelta(days=1)
    if type(cell) is int:
        return float(cell)
    return None if is_blank(cell) else cell
