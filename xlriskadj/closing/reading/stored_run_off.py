"""What the last closing's results foretold for today, from the run-off that they show.

Today's results keep just these amounts among the last closing's stored sheets, so that they can be verified
on their own.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from xlriskadj.closing.model.closing import Foretold
from xlriskadj.closing.model.group import Group, GroupKey
from xlriskadj.closing.model.reporting_period import ReportingPeriod
from xlriskadj.inputs import values
from xlriskadj.inputs.book import Book
from xlriskadj.inputs.cells import Cell
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.specs import Field, TableSpec
from xlriskadj.inputs.tables import read_table

RUN_OFF = "Run-off"
"""The name of that sheet of the results, without the prefix."""

FORETOLD = TableSpec(
    "Foretold",
    help="What the last closing's run-off gave for today.",
    columns=(
        Field("group", values.text, help="", format="text"),
        Field("liability", values.Choice(("LRC", "LIC")), help="", format="text"),
        Field("with interest", values.number, help="", format="amount"),
        Field("balance", values.number, help="", format="amount"),
    ),
    key=("group", "liability"),
    optional=True,
)

_LABELS = 4  # The group, the liability, the side and the line stand before the amounts.


def read_foretold(
    last: Book, period: ReportingPeriod, booked: Mapping[GroupKey, float]
) -> dict[GroupKey, Foretold]:
    """From the `last` closing's sheets. It is empty for results of format 1, which show no run-off.

    It is also empty if the run-off does not start from the `booked` RA, as 0.2.0's did not for some margins.
    """
    sheet = last.sheet(RUN_OFF)
    if sheet is None:
        return {
            GroupKey(row["group"], row["liability"]): Foretold(row["with interest"], row["balance"])
            for row in read_table(last, FORETOLD, Problems()).records()
        }
    lines = {tuple(cells[:_LABELS]): cells[_LABELS:] for cells in sheet.rows}
    foretold = {}
    for group in period.last.groups:
        balances, finance = (
            lines.get((group.name, group.liability, "gross", x)) for x in ("balance", "finance")
        )
        periods = _periods_ended(group, period.months)
        today = _amounts(balances[:1]) if balances else []
        if today and not math.isclose(today[0], booked.get(group.key, 0.0), rel_tol=1e-6, abs_tol=1e-9):
            return {}
        if not group.periods_valued:
            foretold[group.key] = Foretold(with_interest=0.0, balance=0.0)
        elif balances and finance and periods is not None:
            found = _after(_amounts(balances[: periods + 1]), _amounts(finance[1 : periods + 1]))
            if found is not None:
                foretold[group.key] = found
    return foretold


def _periods_ended(group: Group, month: float) -> int | None:
    """How many of the group's periods have ended by then; `None` if the date lies within one."""
    months = group.opening.months
    (ending,) = np.nonzero(np.isclose(months, min(month, months[-1])))
    return int(ending[0]) if ending.size else None


def _amounts(cells: Sequence[Cell]) -> list[float]:
    return [float(cell) if isinstance(cell, int | float) else math.nan for cell in cells]


def _after(balances: list[float], finance: list[float]) -> Foretold | None:
    """Each period's finance over its opening balance is its rate of interest, unless that balance is nil."""
    with_interest = balances[0]
    for balance, interest in zip(balances, finance, strict=False):
        if with_interest:
            with_interest *= 1 + interest / balance if balance else math.nan
    return Foretold(with_interest, balances[-1]) if math.isfinite(with_interest + balances[-1]) else None
