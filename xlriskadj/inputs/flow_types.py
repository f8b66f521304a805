"""Rows of flows by their type, such as premiums and claims. They add up, each with its own sign."""

import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from xlriskadj.inputs import values
from xlriskadj.inputs.book import Book
from xlriskadj.inputs.headers import is_total
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.specs import Field
from xlriskadj.inputs.tables import Table

_NET = r"(net|total|totalnet)(cash)?(flows?|cf|outgo|outflows?|inflows?)?"
_NO_FLOW = (
    r"base(line|case)?|bestestimate|bel?|.*(stress|shock).*|gross|ceded|lrc|lic"
    r"|(no|numberof)?(policies|pols)(if|inforce)?|inforce|(policy)?count|sum(assured|insured)|reserves?"
    r"|actual|expected|budget|plan|forecast|(un)?discounted|pv|presentvalue"
)
_RECEIVED = r"(gross|written)?(premiums?|prem)(inc|income)?|income|(cash)?inflows?|receipts?"
_PAID = r"(death|gross)?(claims?|benefits?|expenses?|outgo)|(cash)?outflows?|payments?"
_FEWEST_REPEATS = 3


TYPE = Field(
    "type",
    values.text,
    help="The kind of flow, such as premiums or claims. Rows of all types add up, each with its own sign.",
    optional=True,
    format="text",
    alias="cash flow type",
)


def check_types(book: Book, table: Table, owners: tuple[str, ...], problems: Problems) -> None:
    """Refuse a total or a run among the types, and warn of premiums with the sign of the claims.

    `owners` names the columns that say whose flows a row holds.
    """
    _warn_of_repeats(book, table)
    if not any(table[TYPE.name]):
        return
    by_owner: dict[tuple[object, ...], dict[str, list[int]]] = defaultdict(dict)
    for (*owner, name), rows in table.rows_by(*owners, TYPE.name).items():
        by_owner[tuple(owner)][name or ""] = rows
    for by_type in by_owner.values():
        if len(by_type) > 1:
            _refuse_what_is_no_flow(table, by_type, problems)
    for by_type in by_owner.values():
        if _total(table, by_type, _RECEIVED) * _total(table, by_type, _PAID) > 0:
            first_row = min(rows[0] for rows in by_type.values())
            book.warn(
                f"{table.where(first_row, TYPE.name)}: premiums have the same sign as claims or expenses, "
                "and are added to them. Give what is received the opposite sign to what is paid."
            )
            return


def _refuse_what_is_no_flow(table: Table, by_type: Mapping[str, list[int]], problems: Problems) -> None:
    """Refuse each type that should not be added to its owner's others. `by_type` holds the rows of each."""
    for name, rows in by_type.items():
        if any(map(is_total, re.split(r"[\s_]+", name))) or re.fullmatch(_NET, values.fold(name)):
            problems.add(
                table.where(rows[0], TYPE.name),
                f'"{name}" looks like a total of other types, which would count them twice. '
                "Remove its rows, or rename it.",
            )
        elif re.fullmatch(_NO_FLOW, values.fold(name)):
            problems.add(
                table.where(rows[0], TYPE.name),
                f'"{name}" does not look like a type of flow, yet would be added to the others. '
                "Move it to its own column, remove its rows, or rename it.",
            )


def _total(table: Table, by_type: Mapping[str, list[int]], pattern: str) -> float:
    """The sum of the amounts of the types whose names match a pattern."""
    total = 0.0
    for name, rows in by_type.items():
        if re.fullmatch(pattern, values.fold(name)):
            total += sum(table["amount"][row] for row in rows)
    return total


def _warn_of_repeats(book: Book, table: Table) -> None:
    """Warn if several rows are like earlier ones in every column, as in a block that was pasted twice."""
    amounts = np.array(table["amount"], dtype=np.float64)
    _, distinct_index, counts = np.unique(amounts, return_inverse=True, return_counts=True)
    has_repeated_amount = (counts[distinct_index] > 1) & (amounts != 0)
    first_rows: dict[tuple[object, ...], int] = {}
    repeats = []
    for row in np.flatnonzero(has_repeated_amount).tolist():
        content = tuple(column[row] for column in table.columns.values())
        earlier = first_rows.setdefault(content, row)
        if earlier != row:
            repeats.append((row, earlier))
    if len(repeats) >= _FEWEST_REPEATS:
        row, earlier = repeats[0]
        book.warn(
            f"{table.where(row, 'amount')}: this and {len(repeats) - 1:,} more flows repeat earlier ones, "
            f"from {table.where(earlier, 'amount')}, and are added to them. Remove them if they were pasted "
            "twice."
        )
