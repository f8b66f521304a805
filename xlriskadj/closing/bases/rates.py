"""The `rates` basis: the lognormal or sticky model on the group's own flows."""

from typing import get_args

import numpy as np

from xlriskadj.closing.bases._basis import Basis, Context, FlowRisk, register, required
from xlriskadj.closing.view import View, sums_from
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.rates import Model, rates_loss
from xlriskadj.inputs import values
from xlriskadj.inputs.specs import Field
from xlriskadj.inputs.tables import Record

_SIGMA = values.Within(0, 1, closed=(True, False), remedy="A sigma of 2% is 0.02.")

_COLUMNS = (
    Field("sigma", _SIGMA, "Basis rates: the volatility of each period's rate.", True, format="fine rate"),
    Field(
        "model",
        values.Choice(get_args(Model)),
        "Basis rates: lognormal (default) for independent shocks, or sticky for a random walk.",
        optional=True,
        format="text",
    ),
)


def _read(record: Record, context: Context) -> FlowRisk:
    flows = context.runs[record["group"]]["base"]
    sigma = required(record, "sigma")
    model: Model = record["model"] or "lognormal"

    def exposure(view: View) -> FloatArray:
        """The standard deviation to first order in sigma: a shock moves every later flow."""
        moved = sums_from(view.present_values(flows))
        return np.sqrt(sums_from((sums_from(moved) if model == "sticky" else moved) ** 2))

    return FlowRisk(
        f"{model}, sigma {sigma:.6g}",
        lambda view: rates_loss(view.present_values(flows), sigma, model),
        exposure,
    )


register(Basis("rates", "lifetime", _COLUMNS, _read))
