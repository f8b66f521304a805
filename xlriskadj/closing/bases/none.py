"""The `none` basis: a row that has a margin, and no distribution. No confidence level can then be given."""

from xlriskadj.closing.bases._basis import Basis, Context, bases, fault, register
from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.risks import NO_BASIS, FlowRisk
from xlriskadj.core.distributions.transformed import NO_LOSS
from xlriskadj.inputs.tables import Record


def _read(record: Record, group: Group, context: Context) -> FlowRisk:
    """Unless the row states a path, its margin runs off with the outflows, or else with the flows' sizes."""
    technique = context.method.technique(group)
    if technique.rests_on_loss:
        others = ", ".join(name for name in bases() if name != NO_BASIS)
        raise fault(record, "basis", f'the method "{technique.name}" needs a basis. Enter one of: {others}.')
    flows = group.flows.outflows if group.flows.outflows.any() else abs(group.runs["base"])
    return FlowRisk(description="no distribution", loss=lambda _: NO_LOSS, exposure=lambda x: x.tails(flows))


register(Basis(NO_BASIS, horizon="lifetime", columns=(), read=_read, knows_horizon=False))
