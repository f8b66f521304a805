"""The movement by group as the pack's own sheets show it, which the workings set beside their formulas."""

from collections import defaultdict
from collections.abc import Callable

from xlriskadj.closing.movement.lines import CURRENT_SERVICE, LINES
from xlriskadj.closing.movement.roll_forward import STEP_BY_KEY
from xlriskadj.closing.pack.movement import RELEASE_TITLE
from xlriskadj.closing.workings.movement.balances import Business, Item, Kind, ShownMovement
from xlriskadj.inputs.book import Book
from xlriskadj.inputs.cells import Block
from xlriskadj.inputs.values import fold
from xlriskadj.jobs.stored_results import find_header, table_rows

_CONTRACTS: dict[Business, str] = {"issued": "Contracts issued", "ceded": "Reinsurance held"}
_STEP_KEYS = {step.title: key for key, step in STEP_BY_KEY.items()}
_LINE_KEYS = {RELEASE_TITLE: CURRENT_SERVICE.key} | {line.title: line.key for line in LINES}

# The sheet, the end of the table's title, what its columns are, and the key of a column from its header.
_TABLES: tuple[tuple[str, str, Kind, Callable[[str], str | None]], ...] = (
    ("RA Movement", "each calculated step", "Step", _STEP_KEYS.get),
    ("RA Movement", "by group", "Line", _LINE_KEYS.get),
    ("RA Analysis", "by position", "Position", fold),
)


def shown_movement(pack: Book) -> ShownMovement:
    """What the pack does not show as a number is left out."""
    shown: dict[tuple[str, str, Business], dict[Item, float]] = defaultdict(dict)
    for sheet, title, kind, key_of in _TABLES:
        block = pack.sheet(sheet) or Block([])
        for business, contracts in _CONTRACTS.items():
            header = find_header(block, f"{contracts}, {title}", "Group")
            if header is None:
                continue
            headers = block.rows[header]
            for row in table_rows(block, header):
                cells = block.rows[row]
                # A pack of format 1 has only remaining coverage, and no column that says so.
                liability = cells[1] if headers[1] == "Liability" else "LRC"
                amounts = shown[str(cells[0]), str(liability), business]
                for name, amount in zip(headers, cells, strict=False):
                    if isinstance(amount, int | float) and (key := key_of(str(name))):
                        amounts.setdefault(Item(kind, key), float(amount))
    return dict(shown)
