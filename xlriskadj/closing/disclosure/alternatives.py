"""The entity's RA under each aggregation, side by side."""

from dataclasses import dataclass, replace
from typing import get_args

from xlriskadj.closing.disclosure.confidence_level import Confidence, means_today
from xlriskadj.closing.disclosure.total_loss import TotalLoss
from xlriskadj.closing.model.method import Aggregation, Method
from xlriskadj.closing.valuation.aggregation import diversified
from xlriskadj.closing.valuation.booking import BookedRA
from xlriskadj.core.aggregation.copula_sum import Marginals
from xlriskadj.core.progress import Progress
from xlriskadj.errors import AccuracyError


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """One way of aggregating the gross rows across the whole entity.

    Attributes:
        ra: The RA that it gives, in the reporting currency; `None` if a copula's sample is too thin.
        standard_error: That of a copula's RA.
        level_of_booked: The confidence level that the booked RA has under it.
    """

    aggregation: Aggregation
    ra: float | None
    standard_error: float | None
    level_of_booked: float | None


def alternatives(
    booked: BookedRA, marginals: Marginals, disclosed: Confidence, progress: Progress
) -> list[Alternative]:
    """`marginals` are the gross losses, and `disclosed` is the level of the gross RA."""
    valuation, gross = booked.valuation, booked.valuation.gross
    shapes_are_losses = all(shape is loss for shape, loss in zip(gross.shapes, gross.losses, strict=True))
    shapes = marginals if shapes_are_losses else None
    side_by_side = []
    for aggregation in get_args(Aggregation):
        if aggregation == "lognormal total" and gross.means is None:
            continue  # It suits only some business, and so is shown only where it is booked.
        degrees = booked.closing.settings["copula degrees"] if aggregation == "t copula" else None
        method = replace(
            valuation.method, aggregation=aggregation, copula_degrees=degrees, diversification="entity"
        )
        level = _level_under(method, booked, marginals, disclosed, progress)
        try:
            joined = diversified(replace(valuation, method=method), gross, shapes, progress)
            ra, error = float(joined.euler.sum()), joined.error
        except AccuracyError:
            ra, error = None, None
        side_by_side.append(
            Alternative(aggregation=aggregation, ra=ra, standard_error=error, level_of_booked=level)
        )
    return side_by_side


def _level_under(
    method: Method, booked: BookedRA, marginals: Marginals, disclosed: Confidence, progress: Progress
) -> float | None:
    if any(row.lacks_distribution for row in booked.closing.rows):
        return None
    by_formula, is_booked = method.aggregation == "correlation", method == booked.valuation.method
    means, ra = means_today(booked.valuation.gross), float(booked.gross.sum())
    total = TotalLoss(
        closing=booked.closing, method=method, marginals=marginals, progress=progress, means=means
    )
    if method.aggregation == "lognormal total":
        return total.level_by_lognormal(ra)
    if is_booked:
        return disclosed.by_formula if by_formula else disclosed.by_copula
    return total.level_by_formula(ra) if by_formula else total.level_by_copula(ra)
