"""What a reviewer would check or want flagged, worked out from the results."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xlriskadj.closing.aggregation import Units
from xlriskadj.closing.booking import Booked
from xlriskadj.closing.movement import LINES, Movement, Prior
from xlriskadj.closing.standalone import Valuation
from xlriskadj.core.rates.exact import ACCURACY

_LISTED = 5


@dataclass(frozen=True)
class Check:
    """Two figures that must agree; or, with `at_most`, the first must not pass the second."""

    name: str
    found: float
    expected: float
    at_most: bool = False

    @property
    def passed(self) -> bool:
        excess = self.found - self.expected
        return (excess if self.at_most else abs(excess)) <= 1e-9 * max(
            abs(self.found), abs(self.expected), 1e-3
        )


def checks(valuation: Valuation, booked: Booked, error: float, movement: Movement | None) -> Iterator[Check]:
    closing, weights = valuation.closing, valuation.gross.weights
    total = float(booked.gross_parts.sum(axis=0) @ weights)
    net = float(booked.net_parts.sum(axis=0) @ weights)
    yield Check(
        "The groups' RAs add up to the diversified total", float(closing.by_group(booked.gross).sum()), total
    )
    yield Check("Diversification does not raise the RA", total, float(valuation.gross.standalone.sum()), True)
    yield Check(
        "The numerical error is within 0.5% of the RA", error, 0.005 * max(total, _spread(valuation)), True
    )
    if closing.treaties:
        yield Check("Gross less ceded is the RA of the net business", float(booked.net.sum()), net)
    if movement:
        moved = sum(group.lines[line] for group in movement.gross for line in LINES[:-1])
        yield Check("The opening RA and its movements add up to the closing RA", moved, total)
        opening = sum(group.steps["opening"] for group in movement.gross)
        restated = sum(abs(group.steps["restatement"]) for group in movement.gross + movement.ceded)
        # Another release or machine may differ by the accuracy of the exact distribution, in each valuation.
        yield Check(
            "The last closing's inputs still give its booked RA", restated, 2 * ACCURACY * opening, True
        )


def _spread(valuation: Valuation) -> float:
    """The yardstick where the RA is near zero: a tenth of the rows' standard deviations."""
    return 0.0 if valuation.method.charge else 0.1 * sum(loss.std for loss in valuation.gross.losses)


def flags(valuation: Valuation, booked: Booked, prior: Prior | None) -> Iterator[str]:
    closing = valuation.closing
    for index, row in enumerate(closing.rows):
        about = f'{row.where}: {row.risk} risk of "{row.group.name}"'
        if (measured := valuation.gross.measured[index]) < 0:
            yield f"{about} has a negative stand-alone amount ({measured:,.6g}), which is set to zero."
        for treaty, relief in valuation.relief[index].items():
            if relief < 0 and treaty in valuation.losses[index].alone:
                yield (
                    f'{about}: the cover of "{treaty.name}" lies beyond the VaR, so it '
                    'cedes no RA. The measures "tvar" and "ph" would see it.'
                )
            elif relief < 0:
                yield f'{about}: "{treaty.name}" takes flows that offset the rest, so it cedes a negative RA.'
    allocated = closing.by_group(booked.gross)
    if negative := [group.name for group, ra in zip(closing.groups, allocated, strict=True) if ra < 0]:
        yield f"These groups hedge the rest and are allocated a negative RA: {listed(negative)}."
    if valuation.method.allocation != "euler":
        yield from _against_b91(valuation, booked)
    if prior is not None and prior.closing.method != closing.method:
        yield "The method differs from the last closing's. Its effect is within the change in estimates."


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(f'"{name}"' for name in names[:_LISTED]) + more


def _against_b91(valuation: Valuation, booked: Booked) -> Iterator[str]:
    """Find a group that bears more of a risk than another, yet gets less RA for it (Drobny 2022)."""
    closing, standalone = valuation.closing, valuation.gross.standalone
    risks = np.array(closing.risk_of_row)
    key, pairs = valuation.method.allocation, []
    for members in Units(closing, valuation.method.diversification).members:
        for risk in np.unique(risks[members]):
            rows = sorted(members[risks[members] == risk], key=lambda i: standalone[i])
            best = rows[0]
            for row in rows[1:]:
                if booked.gross[row] > booked.gross[best]:
                    best = row
                elif standalone[row] > standalone[best] * (1 + 1e-6) and booked.gross[best] > 0:
                    pairs.append((booked.gross[best] - booked.gross[row], row, best))
    for _, riskier, safer in sorted(pairs, reverse=True)[:_LISTED]:
        longer = _duration(valuation, riskier) > _duration(valuation, safer) * (1 + 1e-6)
        reason = "a longer duration (B91 b)" if longer else "a wider distribution (B91 c)"
        yield (
            f'The key "{key}" goes against B91: "{closing.rows[riskier].group.name}" has '
            f'{reason} and more {closing.rows[safer].risk} risk than "{closing.rows[safer].group.name}" '
            f"({standalone[riskier]:,.6g} against {standalone[safer]:,.6g} stand-alone), but is allocated "
            f'{booked.gross[riskier]:,.6g} against {booked.gross[safer]:,.6g}. "euler" avoids this.'
        )
    if len(pairs) > _LISTED:
        yield f"The key goes against B91 for {len(pairs) - _LISTED:,} more rows."


def _duration(valuation: Valuation, row: int) -> float:
    sizes = abs(valuation.losses[row].view.present_values(valuation.closing.rows[row].group.runs["base"]))
    return float(sizes @ np.arange(1, len(sizes) + 1) / sizes.sum()) if sizes.any() else 0.0
