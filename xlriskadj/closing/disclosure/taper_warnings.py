"""Asking for the obligations of the rows whose taper rests on an assumption."""

from collections.abc import Iterator

from xlriskadj.closing.disclosure.warnings import listed
from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.row import Row
from xlriskadj.core.capital.cost_of_capital import PRESETS, Obligations

_TREATMENTS: dict[Obligations, str] = {"life": "life, and tapered", "non-life": "non-life, with no taper"}


def taper_warnings(closing: Closing, *, has_bridge: bool) -> Iterator[str]:
    """A warning for the rows that are assumed to be life, and one for those assumed to be non-life."""
    in_bridge = has_bridge and PRESETS[closing.settings["risk margin preset"]].tapers_life_only

    def in_ra(row: Row) -> bool:
        technique = closing.method.technique(row.group)
        return row.group.periods_valued > 1 and technique.on("life") != technique.on("non-life")

    affected = [row for row in closing.rows if in_ra(row) or (in_bridge and row.group.periods > 1)]
    assumed = [row for row in affected if closing.obligations_of(row).is_assumed]
    for kind, treatment in _TREATMENTS.items():
        if rows := [row for row in assumed if closing.obligations_of(row).kind == kind]:
            figure = "the RA" if any(map(in_ra, rows)) else "the bridge's risk margin"
            yield (
                f"{rows[0].where}: Solvency UK has a taper for life obligations only, and no module says "
                f"which kind these are: {listed([closing.about(row) for row in rows])}. In {figure} they are "
                f'taken as {treatment}. Enter "life" or "non-life" in the column "obligations" of Risks.'
            )
