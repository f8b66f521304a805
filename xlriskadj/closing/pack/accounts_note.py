"""A draft of the note for the accounts (IFRS 17 paragraphs 117 and 119), from the closing's own figures."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from xlriskadj.closing.close import Results
from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.movement.lines import CLOSING, LINES, OPENING, has_variable_fee
from xlriskadj.closing.movement.roll_forward import total
from xlriskadj.closing.pack._style import money, sheet
from xlriskadj.closing.pack.method_words import as_applied, diversification_reach, portfolios_under
from xlriskadj.closing.reading.prior_results import method_changed
from xlriskadj.core.arrays import FloatArray
from xlriskadj.reports.amounts import rounds_to_zero
from xlriskadj.reports.model import Notes, Sheet
from xlriskadj.reports.styles import shown

ADVICE = "A draft. Fit it to your accounting policies, and complete anything in square brackets."
DEFINITION = (
    "The risk adjustment is the compensation that the entity requires for bearing the uncertainty about "
    "the amount and timing of cash flows that arises from non-financial risk."
)

# The accounts for a year look for these headings and sentences in the packs of every release, so they stay.
METHOD = "Method (paragraph 117)"
CONFIDENCE_LEVEL = "Confidence level (paragraph 119)"
CHANGES = "Changes in the period"
SAME_METHOD = "The technique and its level have not changed."
NEW_CORRELATIONS = "The correlations have changed."

_AGGREGATIONS = {
    "correlation": "correlation matrices",
    "gaussian copula": "a Gaussian copula",
    "t copula": "a t copula",
    "lognormal total": "correlation matrices and a lognormal distribution of the total",
}


def note_sheet(results: Results) -> Sheet:
    parts = [Notes("", [ADVICE], warning=True)]
    parts += [Notes(heading, [text]) for heading, text in note(results).items()]
    return sheet(results, name="Note", title="Note: risk adjustment for non-financial risk", parts=parts)


def note(results: Results) -> dict[str, str]:
    """The note's paragraphs, by heading. One that has nothing to say is left out."""
    paragraphs = {
        "Amount": " ".join(_amount(results)),
        METHOD: " ".join(_method(results.closing)),
        CONFIDENCE_LEVEL: " ".join(_confidence_level(results)),
        CHANGES: " ".join(_changes(results)),
    }
    return {heading: text for heading, text in paragraphs.items() if text}


def _amount(results: Results) -> Iterator[str]:
    closing = results.closing
    yield DEFINITION
    amount = _money(results, results.ra)
    if closing.settings["currency"]:
        amount += f" ({closing.settings['currency']})"
    yield f"At {date_in_words(closing.valuation_date)} it was {amount} for contracts issued."
    if closing.treaties:
        yield f"The risk transferred to reinsurers was {_money(results, results.ceded_ra)}."


def _method(closing: Closing) -> Iterator[str]:
    for technique in closing.techniques:
        words = as_applied(closing, technique).in_words()
        if len(closing.techniques) == 1:
            yield f"It is determined by {words}."
        else:
            portfolios = portfolios_under(closing, technique, unnamed="other business")
            yield f"For {list_in_words(portfolios)} it is determined by {words}."
    yield f"The risks allowed for are {list_in_words([risk.label for risk in closing.risks])}."
    if any(technique.diversifies for technique in closing.techniques):
        yield from _diversification(closing)
    yield _presentation_of_finance(closing)
    if any(group.liability == "LIC" for group in closing.groups):
        service = closing.settings["claims release"]
        yield f"The release on claims that were incurred in earlier periods is presented as {service}."


def _diversification(closing: Closing) -> Iterator[str]:
    method = closing.method
    how = f"{diversification_reach(method)}, through {_AGGREGATIONS[method.aggregation]}"
    # Portfolios that differ only in a technique's terms, such as its level, do diversify together.
    if len({technique.name for technique in closing.techniques}) > 1:
        how += ", but not between business under different techniques"
    yield f"Diversification is recognised {how}."
    key = "their marginal contribution to it" if method.allocation == "euler" else method.allocation
    yield f"The total is allocated to groups of contracts by {key}."


def _presentation_of_finance(closing: Closing) -> str:
    """Whether the change in the RA is split between the service result and finance (paragraph 81)."""
    is_split = [group.disaggregate_finance and not has_variable_fee(group, None) for group in closing.groups]
    if not any(is_split):
        return (
            "No part of the change in the risk adjustment is presented as insurance finance income or "
            "expenses."
        )
    start = "The" if all(is_split) else "For some groups, the"
    return (
        f"{start} change in the risk adjustment is disaggregated between the insurance service result and "
        "insurance finance income or expenses."
    )


def _confidence_level(results: Results) -> Iterator[str]:
    levels = results.levels
    if levels.gross.level is None:
        yield "[The closing gives no confidence level, so it cannot be disclosed from this pack. State it.]"
        return
    start = "The risk adjustment for contracts issued corresponds to a confidence level of"
    if results.horizon == "one year":
        yield f"{start} {_percent(levels.gross.level)} over one year."
        yield from _other_levels(results, other_horizon="their remaining life", other_level=levels.lifetime)
    elif results.horizon == "lifetime":
        yield f"{start} {_percent(levels.gross.level)} over the remaining life of the contracts."
        yield from _other_levels(results, other_horizon="one year", other_level=levels.one_year)
    elif levels.one_year is not None and levels.lifetime is not None:
        yield (
            f"{start} {_percent(levels.one_year)} over one year, and of {_percent(levels.lifetime)} over the "
            "remaining life of the contracts."
        )
    ways = {
        "square-root formula": "correlation matrices",
        "lognormal total": _AGGREGATIONS["lognormal total"],
    }
    way = ways.get(levels.gross.found_by, "a copula")
    yield f"These levels are read from the distributions of the risks, combined through {way}."


def _other_levels(results: Results, *, other_horizon: str, other_level: float | None) -> Iterator[str]:
    """The net level, and the gross level over the horizon that is not the disclosed one."""
    net_level = results.levels.net.level
    if results.closing.treaties and net_level is not None:
        yield f"Net of reinsurance it is {_percent(net_level)}."
    if other_level is not None:
        yield f"Over {other_horizon}, the gross amount corresponds to {_percent(other_level)}."


def _changes(results: Results) -> Iterator[str]:
    movement, prior = results.movement, results.prior
    if movement is None or prior is None:
        return
    issued = total(movement.issued)
    opening = _money(results, issued.lines[OPENING.key])
    yield f"At {date_in_words(movement.opening_date)} the risk adjustment was {opening}."
    changes = changes_by_line(issued.lines, money(results))
    if changes:
        yield f"The change comprises {list_in_words(changes)}."
    if method_changed(prior.closing, results.closing):
        yield f"The method has changed{effect_in_words(issued.steps['method'], money(results))}."
        yield "[State what changed, why, and for which contracts.]"
    else:
        yield SAME_METHOD
        if _correlations_changed(prior.closing, results.closing):
            yield f"{NEW_CORRELATIONS} [State what changed, and why.]"


def changes_by_line(amounts: Mapping[str, float], number_format: str) -> list[str]:
    """A phrase for each line that does not round to zero. Those that relate to services come first."""
    service = [line for line in LINES if line.is_service]
    others = [line for line in LINES if not line.is_service and line not in (OPENING, CLOSING)]
    phrases = []
    for line in service + others:
        amount = amounts[line.key]
        if not rounds_to_zero(amount, number_format):
            direction = "more" if amount > 0 else "less"
            phrases.append(f"{shown(abs(amount), number_format)} {direction} from {line.in_words}")
    return phrases


def effect_in_words(effect: float, number_format: str) -> str:
    """A clause that gives a change's effect on the RA. It is empty if that rounds to zero."""
    if rounds_to_zero(effect, number_format):
        return ""
    direction = "raised" if effect > 0 else "lowered"
    return f", which {direction} it by {shown(abs(effect), number_format)}"


def _correlations_changed(last: Closing, today: Closing) -> bool:
    """Whether two risks of both closings have another correlation now."""
    shared = sorted({risk.label for risk in last.risks} & {risk.label for risk in today.risks})
    if not shared:
        return False
    return not np.allclose(_correlations_among(last, shared), _correlations_among(today, shared))


def _correlations_among(closing: Closing, risks: Sequence[str]) -> FloatArray:
    """Two matrices for the named risks: their own correlations, and those of their modules."""
    tiers = closing.correlation
    labels = [risk.label for risk in closing.risks]
    places = [labels.index(risk) for risk in risks]
    modules = tiers.module[places]
    return np.stack([tiers.within[np.ix_(places, places)], tiers.between[np.ix_(modules, modules)]])


def _money(results: Results, amount: float) -> str:
    return shown(amount, money(results))


def date_in_words(date: dt.date) -> str:
    return f"{date.day} {date:%B %Y}"


def _percent(level: float) -> str:
    """A level with enough decimals that it never reads as 100%."""
    if level < 0.999:
        return f"{level:.1%}"
    if level < 0.9999:
        return f"{level:.2%}"
    return "over 99.99%"


def list_in_words(names: Sequence[str]) -> str:
    """Names as in a sentence: "a, b and c"."""
    if len(names) <= 1:
        return "".join(names)
    return f"{', '.join(names[:-1])} and {names[-1]}"
