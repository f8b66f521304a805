"""One row of `Treaties`: the terms that its type needs, and the layer of cover that they give."""

import math

from xlriskadj.closing.bases._basis import fault
from xlriskadj.closing.model.group import Currency
from xlriskadj.closing.model.treaty import Treaty
from xlriskadj.closing.reading.tables import SLIDING_TERMS, STOP_LOSS_TERMS
from xlriskadj.core.distributions.sliding_scale import commission_layer
from xlriskadj.core.distributions.transformed import Layer
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.tables import Record

_SLIDING = tuple(term.name for term in SLIDING_TERMS)
_STOP_LOSS = tuple(term.name for term in STOP_LOSS_TERMS)

# For each type of treaty, the columns that it must fill in and those that it must leave blank.
_MUST_FILL: dict[str, tuple[str, ...]] = {
    "quota share": (),
    "sliding scale": ("share", *_SLIDING),
    "stop-loss": ("attachment",),
    "excess of loss": (),
}
_MUST_LEAVE_BLANK = {
    "quota share": (*_SLIDING, *_STOP_LOSS),
    "sliding scale": _STOP_LOSS,
    "stop-loss": _SLIDING,
    "excess of loss": ("share", *_SLIDING, *_STOP_LOSS),
}


def read_treaty(record: Record, currency: Currency) -> Treaty:
    """The treaty of a row whose amounts are in `currency`. Faulty terms raise an `InputError`."""
    _check_terms(record)
    return Treaty(
        record["treaty"],
        where=record.where("treaty"),
        kind=record["type"],
        layer=_layer(record),
        currency=currency,
        measurement=record["measurement"],
        default_probability=record["default probability"],
        loss_given_default=record["loss given default"],
    )


def with_article(kind: str) -> str:
    """A type of treaty in a sentence, such as "an excess of loss"."""
    article = "an" if kind[0] in "aeiou" else "a"
    return f"{article} {kind}"


def _check_terms(record: Record) -> None:
    """Raise one error with every term that is missing, and every one that belongs to another type."""
    kind = record["type"]
    needed = list(_MUST_FILL[kind])
    if record["default probability"] is not None:
        needed.append("loss given default")

    faults: list[Problem] = []
    for column in needed:
        if record[column] is None:
            faults += fault(record, column, "is blank, but this treaty needs it.").problems
    for column in _MUST_LEAVE_BLANK[kind]:
        if record[column] is not None:
            faults += fault(record, column, f"is no term of {with_article(kind)}. Clear it.").problems
    if faults:
        raise InputError(*faults)


def _layer(record: Record) -> Layer | None:
    """A stop-loss's cover, or the commission that a sliding scale takes back. Other types have no layer.

    Its amounts are present values over the best estimate, in the treaty's currency.
    """
    if record["type"] == "stop-loss":
        return Layer(
            attachment=record["attachment"],
            width=record["limit"] or math.inf,
            share=1.0 if record["share"] is None else record["share"],
        )
    if record["type"] == "sliding scale":
        try:
            return commission_layer(
                ceded_premium=record["ceded premium"],
                expected_loss_ratio=record["expected loss ratio"],
                low_loss_ratio=record["low loss ratio"],
                high_loss_ratio=record["high loss ratio"],
                maximum_commission=record["maximum commission"],
                minimum_commission=record["minimum commission"],
            )
        except InputError as error:
            raise error.at(record.where("high loss ratio")) from None
    return None
