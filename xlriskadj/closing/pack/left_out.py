"""The flows that count in neither the RA nor the best estimate (IFRS 17 paragraphs 34 and 55)."""

from dataclasses import dataclass

from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.group import Group


@dataclass(frozen=True, kw_only=True)
class LeftOut:
    """What is out of scope in one group. The attributes are also keys of the JSON.

    Attributes:
        periods: The first and the last period that are left out, in words.
        flows: The sum of their base flows, undiscounted and in the reporting currency.
    """

    group: str
    reason: str
    periods: str
    flows: float


def left_out(closing: Closing) -> list[LeftOut]:
    """One for each group that has flows out of scope."""
    return [_of_group(group) for group in closing.groups if group.exclusion]


def _of_group(group: Group) -> LeftOut:
    flows = float(group.runs["base"][group.periods_in_scope :].sum())
    if not group.issued_with_ra:
        flows += group.flows.at_once.get("base", 0.0)
    return LeftOut(
        group=group.name,
        reason=group.exclusion,
        periods=f"{group.periods_in_scope + 1} to {group.periods}",
        flows=group.scale * flows,
    )
