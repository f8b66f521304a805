"""A draft of the note for the accounts (IFRS 17 paragraphs 117 and 119), from the closing's own figures."""

from collections.abc import Iterator

import numpy as np

from xlriskadj.closing.close import Results
from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.movement.lines import CLOSING, LINES, OPENING, has_variable_fee
from xlriskadj.closing.movement.roll_forward import total
from xlriskadj.closing.pack._style import money, sheet
from xlriskadj.closing.reading.prior_results import method_changed
from xlriskadj.core.arrays import FloatArray
from xlriskadj.reports.model import Notes, Sheet
from xlriskadj.reports.styles import shown


def note_sheet(results: Results) -> Sheet:
    advice = "A draft. Fit it to your accounting policies, and complete anything in square brackets."
    parts = [
        Notes("", [advice], warning=True),
        *(Notes(title, [text]) for title, text in note(results).items()),
    ]
    return sheet(results, "Note", "Note: risk adjustment for non-financial risk", parts)


def note(results: Results) -> dict[str, str]:
    """The paragraphs, by heading."""
    paragraphs = {
        "Amount": _amount(results),
        "Method (paragraph 117)": _method(results),
        "Confidence level (paragraph 119)": _level(results),
        "Changes in the period": _changes(results),
    }
    return {title: text for title, sentences in paragraphs.items() if (text := " ".join(sentences))}


def _money(results: Results, amount: float) -> str:
    return shown(amount, money(results))


def _percent(level: float) -> str:
    return f"{level:.1%}" if level < 0.999 else f"{level:.2%}" if level < 0.9999 else "over 99.99%"


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _amount(results: Results) -> Iterator[str]:
    closing = results.closing
    date, unit = closing.valuation_date, closing.settings["currency"]
    yield (
        "The risk adjustment is the compensation that the entity requires for bearing the uncertainty about "
        "the amount and timing of cash flows that arises from non-financial risk."
    )
    yield (
        f"At {date.day} {date:%B %Y} it was {_money(results, results.ra)}{f' ({unit})' * bool(unit)} for "
        "contracts issued."
    )
    if closing.treaties:
        yield f"The risk transferred to reinsurers was {_money(results, results.ceded_ra)}."


def _method(results: Results) -> Iterator[str]:
    closing, method = results.closing, results.closing.method
    for technique in closing.techniques:
        portfolios = [
            *dict.fromkeys(
                g.portfolio or "other business" for g in closing.groups if method.technique(g) == technique
            )
        ]
        yield (
            f"{f'For {_listed(portfolios)} it' if len(closing.techniques) > 1 else 'It'} is determined by "
            f"{technique.in_words()}."
        )
    yield f"The risks allowed for are {_listed([risk.label for risk in closing.risks])}."
    if any(technique.diversifies for technique in closing.techniques):
        reach = (
            "across the entity"
            if method.diversification == "entity"
            else f"within each {method.diversification}"
        )
        way = {
            "correlation": "correlation matrices",
            "gaussian copula": "a Gaussian copula",
            "t copula": "a t copula",
        }
        key = "their marginal contribution to it" if method.allocation == "euler" else method.allocation
        apart = ", but not between business under different techniques" * (len(closing.techniques) > 1)
        yield f"Diversification is recognised {reach}, through {way[method.aggregation]}{apart}."
        yield f"The total is allocated to groups of contracts by {key}."
    split = {group.disaggregate_finance and not has_variable_fee(group, None) for group in closing.groups}
    if split == {False}:
        yield (
            "No part of the change in the risk adjustment is presented as insurance finance income or "
            "expenses."
        )
    else:
        yield (
            f"{'For some groups, the' if len(split) > 1 else 'The'} change in the risk adjustment is "
            "disaggregated between the insurance service result and insurance finance income or expenses."
        )


def _level(results: Results) -> Iterator[str]:
    levels = results.levels
    if levels.gross.level is None:
        yield "[The closing gives no confidence level. State it.]"
        return
    if results.horizon == "one year" or results.horizon == "lifetime":
        over = (
            "over one year" if results.horizon == "one year" else "over the remaining life of the contracts"
        )
        yield (
            "The risk adjustment for contracts issued corresponds to a confidence level of "
            f"{_percent(levels.gross.level)} {over}."
        )
        if results.closing.treaties and levels.net.level is not None:
            yield f"Net of reinsurance it is {_percent(levels.net.level)}."
        other, name = (
            (levels.lifetime, "their remaining life")
            if results.horizon == "one year"
            else (levels.one_year, "one year")
        )
        if other is not None:
            yield f"Over {name}, the gross amount corresponds to {_percent(other)}."
    elif levels.one_year is not None and levels.lifetime is not None:
        yield (
            "The risk adjustment for contracts issued corresponds to a confidence level of "
            f"{_percent(levels.one_year)} over one year, and of {_percent(levels.lifetime)} over the "
            "remaining life of the contracts."
        )
    way = "correlation matrices" if levels.gross.found_by == "square-root formula" else "a copula"
    yield f"These levels are read from the distributions of the risks, combined through {way}."


def _changes(results: Results) -> Iterator[str]:
    movement, prior = results.movement, results.prior
    if movement is None or prior is None:
        return
    issued, date = total(movement.issued), movement.opening_date
    # The note names the changes that relate to services first.
    changes = sorted(
        (line for line in LINES if line not in (OPENING, CLOSING)), key=lambda line: not line.is_service
    )
    moves = [
        f"{_money(results, abs(amount))} {'more' if amount > 0 else 'less'} from {line.in_words}"
        for line in changes
        if (amount := issued.lines[line.key])
    ]
    yield f"At {date.day} {date:%B %Y} the risk adjustment was {_money(results, issued.lines['opening'])}."
    if moves:
        yield f"The change comprises {_listed(moves)}."
    if not method_changed(prior.closing, results.closing):
        yield "The technique and its level have not changed."
        if _correlations_changed(prior.closing, results.closing):
            yield "The correlations have changed. [State what changed, and why.]"
    else:
        effect = issued.steps["method"]
        size = f", which {'raised' if effect > 0 else 'lowered'} it by {_money(results, abs(effect))}" * bool(
            effect
        )
        yield f"The method has changed{size}. [State what changed, why, and for which contracts.]"


def _correlations_changed(last: Closing, today: Closing) -> bool:
    """Whether two risks of both closings have another correlation now."""
    shared = {risk.label for risk in last.risks} & {risk.label for risk in today.risks}

    def among_shared(closing: Closing) -> FloatArray:
        labels, tiers = [risk.label for risk in closing.risks], closing.correlation
        places = [labels.index(label) for label in sorted(shared)]
        modules = tiers.module[places]
        return np.stack([tiers.within[np.ix_(places, places)], tiers.between[np.ix_(modules, modules)]])

    return bool(shared) and not np.allclose(among_shared(last), among_shared(today))
