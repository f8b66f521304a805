"""A verification in words, as a sheet and as JSON."""

import math
from typing import Any

from xlriskadj._version import __version__
from xlriskadj.inputs.cells import Cell
from xlriskadj.jobs.verify import Verification
from xlriskadj.jobs.verify.causes import Difference
from xlriskadj.reports.model import Column, Notes, Part, Sheet, Table, Value, text_columns


def verdict(found: Verification) -> list[str]:
    """The outcome first, and then what explains it."""
    failing = [difference for difference in found.differences if difference.counts]
    if found.agrees:
        lines = [f"{found.name} agrees with its stored inputs. {found.compared:,} figures were compared."]
    else:
        count = f": {len(failing):,} of {found.compared:,} figures differ" * bool(failing)
        lines = [f"{found.name} does not agree with what was closed{count}."]
    if found.edited_sheets:
        lines.append(
            f"These sheets were changed after the pack was written: {', '.join(found.edited_sheets)}."
        )
    causes = {difference.cause for difference in found.differences}
    if "corrected by a later release" in causes:
        booked = any(
            x.cause == "corrected by a later release" and (x.counts or x.is_curve_split)
            for x in found.differences
        )
        lines.append(
            f"The pack was written by release {found.written_by}, and {__version__} has corrected some "
            f"{'of its booked figures' if booked else 'figures that are not booked'}. The upgrade notes say "
            "why."
        )
    if any(x.is_curve_split and not x.counts for x in found.differences):
        lines.append(
            "Its balances and its release stand, but it splits the rest between finance and the changes in "
            "estimates by an earlier rule. Judge whether the differences that are listed are material."
        )
    if "unexplained" in causes:
        lines.append(
            "Some figures differ although their sheets match the control totals. Those may have been "
            "changed too."
        )
    return [*lines, *found.notes]


def _plain(value: Cell) -> Value:
    if isinstance(value, int | float) and math.isfinite(value):
        return value
    return None if value is None else str(getattr(value, "code", value))


def _record(difference: Difference) -> dict[str, Any]:
    figure = difference.figure
    return {
        "cell": figure.cell,
        "figure": ": ".join(filter(None, (figure.table, figure.row, figure.column))),
        "cause": difference.cause,
        "pack": _plain(figure.found),
        "closed_again": _plain(figure.expected),
        "counts": difference.counts,
    }


def records(found: Verification, *, only_booked: bool = False) -> list[dict[str, Any]]:
    """The differences, with those on which the pack fails first."""
    chosen = [x for x in found.differences if x.counts or x.is_curve_split or not only_booked]
    return [_record(x) for x in sorted(chosen, key=lambda x: (not x.counts, x.cause != "edited"))]


def json_summary(found: Verification) -> dict[str, Any]:
    return {
        "agrees": found.agrees,
        "compared": found.compared,
        "written_by": found.written_by,
        "edited_sheets": found.edited_sheets,
        "differences": records(found),
        "notes": verdict(found),
        "version": __version__,
    }


def verification_sheet(found: Verification) -> Sheet:
    columns = [
        *text_columns("Cell", "Figure", "Cause"),
        Column("In the pack", "number"),
        Column("Closed again", "number"),
    ]
    table = Table("Differences", columns, [list(record.values())[:5] for record in records(found)])
    parts: list[Part] = [
        Notes("", verdict(found), warning=not found.agrees),
        *([table] if table.rows else []),
    ]
    return Sheet("Verification", "Verification of the close pack", parts, f"By release {__version__}")
