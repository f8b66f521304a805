"""The `scenarios` basis: simulated outcomes from the user's own model, or from a fitted proxy."""

import math

import numpy as np

from xlriskadj.closing.bases._basis import Basis, Context, fault, named_rows, register
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.risks import GivenRisk
from xlriskadj.core.distributions.sample import SampleLoss
from xlriskadj.inputs import values
from xlriskadj.inputs.specs import Field, TableSpec
from xlriskadj.inputs.tables import Record

SCENARIOS = TableSpec(
    "Scenarios",
    "Simulated outcomes: the present value less the best estimate, with losses positive.",
    (
        Field("scenario set", values.text, "The name that Risks refers to.", format="text"),
        Field("loss", values.number, "One outcome, less the best estimate.", format="amount"),
        Field("weight", values.non_negative, "Its relative probability. Default: all equal.", optional=True),
    ),
    optional=True,
)

_COLUMN = Field("scenario set", values.text, "Basis scenarios: a set in Scenarios.", True, format="text")
_FEW_IN_TAIL = 10


def _read(record: Record, group: Group, context: Context) -> GivenRisk:
    table, name = context.tables[SCENARIOS.name], record["scenario set"]
    rows = named_rows(record, "scenario set", context, table, "add a Scenarios table.")
    if (SCENARIOS.name, name) not in context.shared:
        context.shared[SCENARIOS.name, name] = _sample(name, [Record(table, i) for i in rows], group, context)
    loss: SampleLoss = context.shared[SCENARIOS.name, name]
    return GivenRisk(f"{name}, {len(rows):,} outcomes", lambda: loss)


def _sample(name: str, outcomes: list[Record], group: Group, context: Context) -> SampleLoss:
    first = outcomes[0]
    unweighted = [outcome for outcome in outcomes if outcome["weight"] is None]
    weights = None if unweighted else np.array([outcome["weight"] for outcome in outcomes])
    if 0 < len(unweighted) < len(outcomes):
        raise fault(
            unweighted[0], "weight", "is blank, but others of the set have a weight. Give all or none."
        )
    if weights is not None and not weights.any():
        raise fault(first, "weight", "every weight of the set is zero. Enter the probabilities.")
    loss = SampleLoss(np.array([outcome["loss"] for outcome in outcomes]), weights)
    about = f'{first.where("scenario set")}: the set "{name}"'
    if abs(loss.mean) > loss.std * max(0.1, 4 / math.sqrt(len(outcomes)) if weights is None else 0):
        context.warnings.append(
            f"{about} has a mean of {loss.mean:,.6g}, which goes into the RA in full. "
            "Check that the best estimate has been taken off each outcome."
        )
    level = context.method.technique(group).measure.level
    if weights is None and len(outcomes) * (1 - level) < _FEW_IN_TAIL - 1e-9:
        context.warnings.append(f"{about} has fewer than {_FEW_IN_TAIL} outcomes above {100 * level:g}%.")
    return loss


register(
    Basis(
        "scenarios",
        "lifetime",
        (_COLUMN,),
        _read,
        tables=(SCENARIOS,),
        link=("scenario set",),
        knows_horizon=False,
    )
)
