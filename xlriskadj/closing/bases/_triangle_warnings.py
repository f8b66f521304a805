"""Warnings about how the triangles are divided among groups and rows.

The public functions take each group's parts, by folded risk.
"""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping

from xlriskadj.closing.bases._triangle_parts import NET, Part
from xlriskadj.closing.bases._triangles import Line
from xlriskadj.closing.model.group import GroupKey
from xlriskadj.inputs.tables import Record
from xlriskadj.inputs.triangles.earned import overpaid_warnings


def origin_warnings(
    parts: Mapping[GroupKey, Mapping[str, Part]], booked: Container[GroupKey]
) -> Iterator[str]:
    """Warnings of origins that are left out or counted twice, or that the chain ladder cannot reserve.

    `booked` holds the groups that have flows in `CashFlows`, and so do not take them from a triangle.
    """
    parts_by_line: dict[Line, dict[GroupKey, Part]] = defaultdict(dict)
    for key, parts_by_risk in parts.items():
        for part in parts_by_risk.values():
            parts_by_line[part.line][key] = part

    for line, parts_by_group in parts_by_line.items():
        where = next(iter(parts_by_group.values())).record.where("triangle")
        for finding in _findings_on_origins(line, parts_by_group, booked):
            yield f'{where}: in "{line.name}", {finding}'
        yield from overpaid_warnings(line.name, line.mack, line.earned)


def _findings_on_origins(
    line: Line, parts_by_group: Mapping[GroupKey, Part], booked: Container[GroupKey]
) -> Iterator[str]:
    left_out = []
    projected_groups = []  # For each origin, the groups that hold it and take their flows from it.
    for place, origin in enumerate(line.origins):
        holders = [key for key, part in parts_by_group.items() if place in part.origins]
        projected_groups.append([key for key in holders if key not in booked])
        if not holders and line.payments[place].any():
            left_out.append(str(origin))

    if left_out:
        yield f"these origins have claims to pay, and no group: {', '.join(left_out)}. Check Groups."
    for groups in projected_groups:
        if len(groups) > 1:
            yield (
                f"{groups[0]} and {groups[1]} hold the same origins, so their payments count twice. "
                'Give each a "first origin" and a "last origin" on Groups.'
            )
            break
    on_newest_origin = projected_groups[-1]
    if on_newest_origin:
        yield from _findings_on_newest_origin(line, on_newest_origin[0])


def _findings_on_newest_origin(line: Line, group: GroupKey) -> Iterator[str]:
    """Why the newest origin's expected payments may be the wrong flows for the group that takes them."""
    triangle, origin = line.triangle, line.origins[-1]
    if triangle.latest[-1] == 0 and not line.payments[-1].any() and line.earned[-1]:
        yield (
            f"origin {origin} has paid nothing, so the chain ladder gives it no reserve. Give it a row in "
            f"Priors, or give {group} CashFlows."
        )


def row_warnings(parts: Mapping[GroupKey, Mapping[str, Part]]) -> Iterator[str]:
    """Warnings of a triangle that a group names twice, and of choices made on only the gross or the net."""
    first_record_of_pair: dict[tuple[Line, Line], Record] = {}
    for key, parts_by_risk in parts.items():
        first_record_of_line: dict[Line, Record] = {}
        for part in parts_by_risk.values():
            first = first_record_of_line.setdefault(part.line, part.record)
            if first is not part.record:
                yield (
                    f'{part.record.where("triangle")}: {key} already has "{part.line.name}" under the risk '
                    f'"{first["risk"]}", so its error counts twice. Name another triangle, or remove a row.'
                )
            if part.net is not None:
                first_record_of_pair.setdefault((part.line, part.net.line), part.record)

    for (gross, net), record in first_record_of_pair.items():
        yield from _unmatched_choices(record, gross, net)
        yield from _unmatched_choices(record, net, gross)


def _unmatched_choices(record: Record, line: Line, other: Line) -> Iterator[str]:
    """A warning if `line` has kinds of choice, such as a tail, that the `other` lacks."""
    kinds = [kind for kind, is_made in line.choices.items() if is_made and not other.choices[kind]]
    if kinds:
        yield (
            f'{record.where(NET)}: "{line.name}" has {" and ".join(kinds)}, and "{other.name}" has '
            "none, so the difference counts as the treaty's effect on the RA. Unless it is, give "
            f'"{other.name}" its own rows in Factors, Exclusions or Priors.'
        )
