"""Telling the claims incurred since the last closing, which are a triangle's new origins, from the rest."""

import math
from dataclasses import replace

import numpy as np

from xlriskadj.closing.bases._basis import Context, Earlier
from xlriskadj.closing.bases._triangle_parts import Claims, Part, claims_of
from xlriskadj.closing.bases._triangle_risk import discounted_reserve, triangle_risk
from xlriskadj.closing.bases._triangles import Line
from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.dates import months_between
from xlriskadj.closing.model.group import Group
from xlriskadj.inputs.tables import Record, Table
from xlriskadj.inputs.triangles.labels import Label
from xlriskadj.inputs.triangles.table import TRIANGLES
from xlriskadj.inputs.values import fold


def without_new_claims(
    record: Record, group: Group, addition: Group | None, context: Context, last: Closing
) -> Earlier | None:
    """A row on today's triangle, but on only the origins that the last closing had.

    Args:
        record: The row of `Risks`.
        group: Its group.
        addition: The group's newly incurred claims, if `CashFlows` gives their flows.
        context: This holds the group's claims.
        last: The last closing.

    Returns:
        That row, or `None` if there is nothing to take apart. Either no origin of its pool is new, or the
        group and all its claims are.
    """
    claims, risk = claims_of(group.key, context), fold(record["risk"])
    assert claims is not None
    months_since = months_between(last.valuation_date, context.settings["valuation date"])
    old_parts = {name: _without_new_origins(part, last, months_since) for name, part in claims.parts.items()}
    part, old_part = claims.parts[risk], old_parts[risk]

    is_new_group = group.key not in last.by_key
    if is_new_group and not any(_was_in_last_closing(old, last) for old in old_parts.values()):
        _warn_if_renamed(old_part, group, context, last)
        return None
    _warn_if_unchanged(part.line, context, last)
    if claims.booked and addition is None:
        _warn_of_open_origins(part, group, context, months_since)

    if old_part.origins != part.origins:
        old_claims = replace(claims, parts={name: old for name, old in old_parts.items() if old.origins})
        return _on_old_claims(risk, claims, old_claims, group, addition)
    if old_part.pool != part.pool or is_new_group:
        return Earlier(group=group, risk=triangle_risk(old_part, claims, group), share=1.0, indirect=True)
    return None


def _on_old_claims(
    risk: str, claims: Claims, old_claims: Claims, group: Group, addition: Group | None
) -> Earlier:
    """The row of a group that holds new origins, with its flows and its risk cut down to the old ones."""
    share = _share_of_old_claims(claims, old_claims, group, addition)
    if risk not in old_claims.parts:
        # All the row's origins are new. With no flows left there is no loss, whichever origins it is given.
        share, old_claims = 0.0, claims
        runs = {run: 0.0 * flows for run, flows in group.runs.items()}
    elif addition is None and not claims.booked:
        runs = {"base": old_claims.payments(group.periods)}
    else:
        runs = {run: share * flows for run, flows in group.runs.items()}

    old_flows = replace(group.flows, runs=runs, outflows=np.maximum(runs["base"], 0))
    old_group = replace(group, flows=old_flows)
    old_risk = triangle_risk(old_claims.parts[risk], old_claims, old_group)
    return Earlier(group=old_group, risk=old_risk, share=share)


def _share_of_old_claims(claims: Claims, old_claims: Claims, group: Group, addition: Group | None) -> float:
    """The old claims' part of the group's present value at the valuation date, from 0 to 1.

    The addition's flows decide it where they are given, and otherwise the triangles' payments do.
    """
    if addition is None:
        old_value = discounted_reserve(old_claims, group, group.discounting.current)
        whole_value = discounted_reserve(claims, group, group.discounting.current)
    else:
        whole_value = _present_value(group)
        old_value = whole_value - _present_value(addition)
    if whole_value == 0:
        return 0.0
    return min(max(old_value / whole_value, 0.0), 1.0)


def _present_value(group: Group) -> float:
    """The base flows from period 1 on, discounted to the valuation date, in the group's currency."""
    return float(group.opening.present_values(group.runs["base"]).sum())


def _without_new_origins(part: Part, last: Closing, months_since: float) -> Part:
    """The part with only the old origins, both among its own and in its pool."""
    is_old = _old_origins(part.line, last, months_since)
    return replace(
        part,
        origins=tuple(origin for origin in part.origins if is_old[origin]),
        pool=tuple(origin for origin in part.pool if is_old[origin]),
    )


def _old_origins(line: Line, last: Closing, months_since: float) -> list[bool]:
    """Whether each origin is old. It is new if the last closing's triangle stopped short of it.

    Where the labels cannot show that, as when origins are numbered afresh, it is new if it began since then.
    """
    last_origins = _origins_at_last_closing(line, last)
    if last_origins:
        newest_then, newest_now = max(last_origins), line.origins[-1]
        same_kind = last_origins[0].dated == newest_now.dated and last_origins[0].months == newest_now.months
        if same_kind and (newest_now.dated or newest_then < newest_now):
            return [origin <= newest_then for origin in line.origins]
    periods_since = round(months_since / line.period_months)
    return [age >= periods_since for age in line.triangle.ages.tolist()]


def _origins_at_last_closing(line: Line, last: Closing) -> list[Label]:
    """The origin of each cell that the last closing had under the line's name."""
    table = last.tables[TRIANGLES.name]
    cells = zip(table["triangle"], table["origin"], strict=True)
    return [origin for name, origin in cells if name == line.name]


def _was_in_last_closing(old_part: Part, last: Closing) -> bool:
    """Whether a part has old origins, on a triangle whose name the last closing knew."""
    return bool(old_part.origins) and bool(_origins_at_last_closing(old_part.line, last))


def _warn_if_renamed(old_part: Part, group: Group, context: Context, last: Closing) -> None:
    """A new group on a new triangle with old origins may be an old one under other names."""
    names_now = set(context.tables[TRIANGLES.name]["triangle"])
    names_gone = set(last.tables[TRIANGLES.name]["triangle"]) - names_now
    if old_part.origins and names_gone:
        context.warnings.append(
            f'{old_part.record.where("triangle")}: {group.key} and "{old_part.line.name}" are both new, so '
            "all its origins are booked as claims incurred. If this is the last closing's "
            f'"{min(names_gone)}", keep that triangle\'s name.'
        )


def _warn_if_unchanged(line: Line, context: Context, last: Closing) -> None:
    amounts_now = _sorted_amounts(context.tables[TRIANGLES.name], line.name)
    if amounts_now == _sorted_amounts(last.tables[TRIANGLES.name], line.name):
        context.warnings.append(
            f'The triangle "{line.name}" is the same as at the last closing, so its release is reversed. Add '
            "the diagonals since then."
        )


def _sorted_amounts(table: Table, triangle: str) -> list[float]:
    """The known amounts of the triangle of that name."""
    cells = zip(table["triangle"], table["amount"], strict=True)
    return sorted(amount for name, amount in cells if name == triangle and not math.isnan(amount))


def _warn_of_open_origins(part: Part, group: Group, context: Context, months_since: float) -> None:
    """Warn of the first origin that had begun but was not over, at this closing or at the last.

    Booked flows hold only what has occurred of such an origin, and a triangle cannot tell how much that is.
    """
    line, origin_length = part.line, part.line.triangle.origin_length
    periods_since = round(months_since / line.period_months)
    for origin in part.origins:
        periods_now = int(line.triangle.ages[origin]) + 1
        periods_then = periods_now - periods_since
        if 0 < periods_now < origin_length or 0 < periods_then < origin_length:
            context.warnings.append(
                f'{part.record.where("group")}: origin {line.origins[origin]} of "{line.name}" was not over '
                "at this closing or the last, so the triangle cannot tell the claims incurred in the period "
                f'from past service. Give {group.key} rows in CashFlows with the step "incurred".'
            )
            return
