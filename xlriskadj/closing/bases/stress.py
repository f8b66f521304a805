"""The `stress` basis: the user's own stressed runs, or the loss that a stress gave."""

import numpy as np

from xlriskadj.closing.bases._basis import Basis, Context, fault, register
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.levels import SOLVENCY_LEVEL, UPPER_LEVEL
from xlriskadj.closing.model.risks import GivenRisk, StressRisk
from xlriskadj.core.distributions.stress import stress_loss
from xlriskadj.inputs import values
from xlriskadj.inputs.specs import Field
from xlriskadj.inputs.tables import Record, unknown_name

_COLUMNS = (
    Field(
        "runs",
        values.text,
        "Basis stress: the stressed runs in CashFlows, separated by semicolons. The worst counts.",
        optional=True,
        format="text",
    ),
    Field(
        "loss",
        values.number,
        "Basis stress: the loss as a present value, in place of runs.",
        True,
        format="amount",
    ),
    Field(
        "stress level",
        UPPER_LEVEL,
        "Basis stress: the level that the stress stands for. Default 99.5%, as in Solvency II.",
        optional=True,
        format="percent",
    ),
)


def run_names(cell: str | None) -> list[str]:
    """The names in a `runs` cell."""
    return [name.strip() for name in (cell or "").split(";") if name.strip()]


def stressed_run(record: Record, column: str, name: str, group: Group) -> str:
    """The folded name of one of the group's runs other than the base."""
    if values.fold(name) not in group.runs or values.fold(name) == "base":
        stressed = [run for run in group.runs if run != "base"]
        message = unknown_name("stressed run", name, stressed) if stressed else f'there is no run "{name}".'
        raise fault(record, column, f"{message} CashFlows must hold it for {group.key}.")
    return values.fold(name)


def _read(record: Record, group: Group, context: Context) -> StressRisk | GivenRisk:
    level = record["stress level"] or SOLVENCY_LEVEL
    at_level = f"at {100 * level:g}%"
    names, given = run_names(record["runs"]), record["loss"]
    if bool(names) == (given is not None):
        raise fault(
            record, "runs", 'the basis "stress" needs either runs or a loss. Fill in just one of them.'
        )
    if given is not None:
        if given < 0:
            context.warnings.append(f"{record.where('loss')}: the loss is negative, so the row's RA is zero.")
        return GivenRisk(f"loss given {at_level}", lambda: stress_loss(given, level), given, level)

    runs = tuple(stressed_run(record, "runs", name, group) for name in names)
    losses = [group.flows.stress_loss(run, group.opening) for run in runs]
    if max(losses) < 0 and not group.key.step:
        message = "every stressed run gives a gain, so the row's loss is set to zero. Check the direction."
        context.warnings.append(f"{record.where('runs')}: {message}")
    among = f", the worst of {len(names)}," * (len(names) > 1)
    return StressRisk(
        f"{names[int(np.argmax(losses))]}{among} {at_level}: loss {max(losses):,.0f}", runs, level
    )


register(Basis("stress", "one year", _COLUMNS, _read, knows_horizon=False))
