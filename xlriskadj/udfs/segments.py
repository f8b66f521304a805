"""Solvency II's standard deviations for premium and reserve risk."""

from typing import Annotated, Literal

from xlriskadj.core.capital.correlation_presets import HEALTH_BY_SEGMENT, NON_LIFE_BY_SEGMENT
from xlriskadj.core.capital.segments import SEGMENTS, Segment
from xlriskadj.errors import InputError
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Cell
from xlriskadj.inputs.ranges import Scalar
from xlriskadj.udfs._catalogue import Rows, worksheet_function


def _segment(cell: Cell) -> Segment:
    """The segment that a cell names, in the words that a closing's default correlations accept."""
    name = values.text(cell)
    for preset in (NON_LIFE_BY_SEGMENT, HEALTH_BY_SEGMENT):
        if (place := preset.place(name)) is not None:
            return SEGMENTS[preset.module][place]
    raise InputError(f"holds {values.quoted(cell)}, which is no segment. Enter a name from SEGMENT_PRESET.")


@worksheet_function("Cost of capital", example=("non-life",))
def SEGMENT_PRESET(risk_module: Literal["non-life", "health"] = "non-life") -> Rows:
    """Solvency II's segments, with their one-year standard deviations for premium and reserve risk.

    They are those of Regulation 2015/35, Annexes II and XIV, as they have stood since 2020. The factor for
    non-proportional reinsurance multiplies the premium deviation (Articles 117 and 148).

    Args:
        risk_module: "non-life" (default), or "health" for health business that is not run on life techniques.

    Returns:
        A table of each segment, its gross premium deviation, its reserve deviation and that factor.
    """
    rows: Rows = [["Segment", "Premium deviation", "Reserve deviation", "Non-proportional factor"]]
    for segment in SEGMENTS[risk_module]:
        rows.append([segment.name, segment.premium, segment.reserve, segment.non_proportional])
    return rows


@worksheet_function("Cost of capital", example=("general liability", "reserve"))
def SEGMENT_DEVIATION(
    segment: Annotated[Segment, Scalar(_segment)], risk: Literal["reserve", "premium", "net premium"]
) -> float:
    """A Solvency II segment's standard deviation over one year, as a share of its reserve or its premiums.

    It is a one-year figure, and so understates the variability of claims over their whole run-off.

    Args:
        segment: A non-life or health segment, by its name in SEGMENT_PRESET or in the regulation.
        risk: "reserve", "premium" (gross), or "net premium" with the factor for non-proportional reinsurance.

    Returns:
        The standard deviation, from Regulation 2015/35, Annex II or XIV.
    """
    if risk == "reserve":
        return segment.reserve
    return segment.premium if risk == "premium" else segment.premium * segment.non_proportional
