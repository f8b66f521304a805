"""Which origins of which triangles each group holds, and the flows that follow from them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlriskadj.closing.bases._basis import Context, Holdings, fault
from xlriskadj.closing.bases._triangles import TABLES, Line, read_lines, triangle_name
from xlriskadj.closing.model.dates import months_after
from xlriskadj.closing.model.group import Flows, GroupKey
from xlriskadj.core.arrays import FloatArray
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.tables import Record
from xlriskadj.inputs.triangles.labels import Label
from xlriskadj.inputs.triangles.shape import FREQUENCY_NAMES
from xlriskadj.inputs.triangles.table import TRIANGLES
from xlriskadj.inputs.values import fold

NET = "net triangle"
_BOUNDS = ("first origin", "last origin")


@dataclass(frozen=True)
class Part:
    """A row's `origins` of a line, by their places, within the `pool` that it diversifies with."""

    record: Record
    line: Line
    net: Line | None
    origins: tuple[int, ...]
    pool: tuple[int, ...]

    @property
    def payments(self) -> FloatArray:
        """By period of the triangle."""
        payments: FloatArray = self.line.payments[list(self.origins)].sum(axis=0)
        return payments


@dataclass(frozen=True)
class Claims:
    """A group's parts, by folded risk. It is `booked` if it has flows in `CashFlows`."""

    parts: Mapping[str, Part]
    booked: bool

    @property
    def distinct(self) -> list[Part]:
        """A part for each triangle: one that two risks name is still paid only once."""
        return list({part.line: part for part in self.parts.values()}.values())

    def payments(self, periods: int) -> FloatArray:
        """The expected payments of so many periods."""
        return sum((np.pad(x.payments, (0, periods))[:periods] for x in self.distinct), np.zeros(periods))


def claims_of(key: GroupKey, context: Context) -> Claims | None:
    """`None` if a fault in the group's triangles has been reported."""
    found: Claims | None = context.shared.get((TRIANGLES.name, key._replace(step=None)))
    return found


def project(holdings: Holdings, context: Context, problems: Problems) -> dict[GroupKey, Flows]:
    """Note each group's `Claims` in the context, and give the flows of those that have none booked."""
    _refuse_idle_origins(holdings, context, problems)
    if not (holdings.rows and all(context.tables[spec.name].sound for spec in TABLES)):
        return {}
    parts = _pooled(_parts(holdings, context, problems), holdings, context)
    flows = {}
    for key, own in parts.items():
        claims = Claims(own, key in holdings.booked)
        with problems.at():
            if not claims.booked:
                flows[key] = _flows(key, claims, holdings, context)
            context.shared[TRIANGLES.name, key] = claims
    if len(parts) == len(holdings.rows):
        context.warnings.extend(_origin_warnings(parts, holdings))
    context.warnings.extend(_row_warnings(parts))
    return flows


def _refuse_idle_origins(holdings: Holdings, context: Context, problems: Problems) -> None:
    names = {key.name for key in holdings.rows}
    for record in context.tables["Groups"].records() if context.tables["Risks"].sound else ():
        for column in _BOUNDS:
            if record[column] is not None and record["group"] not in names:
                message = 'the group has no row of Risks with the basis "triangle". Add one, or clear this.'
                problems.add_error(fault(record, column, message))


def _parts(holdings: Holdings, context: Context, problems: Problems) -> dict[GroupKey, dict[str, Part]]:
    """Those of the groups whose rows and triangles have no fault."""
    table, names = context.tables[TRIANGLES.name], {}
    for record in (record for records in holdings.rows.values() for record in records):
        with problems.at():
            columns = ["triangle", *[NET] * (record[NET] is not None)]
            names[record.index] = [triangle_name(record, column, table) for column in columns]
    lines = read_lines(
        {x for some in names.values() for x in some}, holdings.valuation_date, context, problems
    )
    found = {}
    for key, records in holdings.rows.items():
        if all(x.index in names and lines.keys() >= set(names[x.index]) for x in records):
            with problems.at():
                found[key] = {
                    fold(x["risk"]): _part(
                        x, [lines[name] for name in names[x.index]], holdings.terms.get(key)
                    )
                    for x in records
                }
    return found


def _part(record: Record, lines: Sequence[Line], terms: Record | None) -> Part:
    line, net = lines[0], lines[1] if len(lines) > 1 else None
    origins = _origins(line, terms) if terms else tuple(range(len(line.origins)))
    if net is not None:
        same_ages = np.array_equal(net.triangle.ages, line.triangle.ages)
        if (net.origins, net.length) != (line.origins, line.length) or not same_ages:
            message = (
                f'has other origins or periods than "{line.name}". Give both the same, to the same date.'
            )
            raise fault(record, NET, message)
        if net.triangle.latest.sum() > line.triangle.latest.sum():
            message = f'has paid more than the gross triangle "{line.name}". Check which of the two is net.'
            raise fault(record, NET, message)
    return Part(record, line, net, origins, origins)


def _origins(line: Line, terms: Record) -> tuple[int, ...]:
    """The origins that lie within the group's bounds. A year takes in its quarters."""
    labels, inside = line.origins, np.ones(len(line.origins), dtype=np.bool_)
    spans = np.array([_span(label) for label in labels])
    known = f'"{line.name}" has the origins {labels[0]} to {labels[-1]}.'
    for side, column in enumerate(_BOUNDS):
        if (bound := terms[column]) is None:
            continue
        edge = _span(bound)[side]
        if bound.dated != labels[0].dated or ((spans[:, 0] < edge) & (edge < spans[:, 1])).any():
            raise fault(
                terms, column, f"{bound} does not {('start', 'end')[side]} an origin: {known} Enter one."
            )
        inside &= spans[:, 1] <= edge if side else spans[:, 0] >= edge
        if not inside.any():
            raise fault(terms, column, f"leaves the group no origin: {known} Correct it.")
    return tuple(np.flatnonzero(inside).tolist())


def _span(label: Label) -> tuple[float, float]:
    return label.position, label.position + label.months * label.dated


def _pooled(
    parts: Mapping[GroupKey, Mapping[str, Part]], holdings: Holdings, context: Context
) -> dict[GroupKey, dict[str, Part]]:
    """Rows of one risk add up, so those of one triangle share the risk of all their origins together.

    They do so only as far as the method lets groups diversify.
    """
    method = context.method

    def pool(key: GroupKey, risk: str) -> tuple[object, ...]:
        terms, part = holdings.terms.get(key), parts[key][risk]
        portfolio, subsidiary = (terms[column] if terms else None for column in ("portfolio", "subsidiary"))
        units = {"entity": "", "subsidiary": subsidiary, "portfolio": portfolio, "group": key.name}
        technique = method.by_portfolio.get(portfolio, method.default)
        return (
            part.line,
            risk,
            fold(part.record["module"] or ""),
            units[method.diversification],
            technique.name,
        )

    pools: dict[object, set[int]] = defaultdict(set)
    for key, own in parts.items():
        for risk, part in own.items():
            pools[pool(key, risk)].update(part.origins)
    return {
        key: {risk: replace(part, pool=tuple(sorted(pools[pool(key, risk)]))) for risk, part in own.items()}
        for key, own in parts.items()
    }


def _flows(key: GroupKey, claims: Claims, holdings: Holdings, context: Context) -> Flows:
    """The expected payments, in the triangle's own periods."""
    first, *others = claims.distinct
    length, periods = first.line.length, max(part.line.periods(part.origins) for part in claims.distinct)
    for part in others:
        if part.line.length != length:
            message = (
                f'"{part.line.name}" develops in other periods than "{first.line.name}", so they cannot give '
                f"{key} one set of flows. Split the group, or give it CashFlows."
            )
            raise fault(part.record, "triangle", message)
    payments, dates = claims.payments(periods), None
    if length * context.periods_per_year != 12:
        dates = tuple(months_after(holdings.valuation_date, length * k) for k in range(1, periods + 1))
        for cession in context.tables["Cessions"].records():
            if cession["group"] == key.name and (cession["first period"] or cession["last period"]):
                context.warnings.append(
                    f"{cession.where('group')}: the periods of {key} are its triangle's, which are "
                    f"{FREQUENCY_NAMES[12 // length]}. Check that this row counts in those."
                )
    months = length * np.arange(periods + 1.0)
    return Flows(first.record.where("group"), {"base": payments}, np.maximum(payments, 0), {}, months, dates)


def _row_warnings(parts: Mapping[GroupKey, Mapping[str, Part]]) -> Iterator[str]:
    """A triangle that a group names twice, and choices made on only one of a gross and a net triangle."""
    pairs: dict[tuple[Line, Line], Record] = {}
    for key, own in parts.items():
        firsts: dict[Line, Record] = {}
        for part in own.values():
            if (first := firsts.setdefault(part.line, part.record)) is not part.record:
                yield (
                    f'{part.record.where("triangle")}: {key} already has "{part.line.name}" under the risk '
                    f'"{first["risk"]}", so its error counts twice. Name another triangle, or remove a row.'
                )
            if part.net:
                pairs.setdefault((part.line, part.net), part.record)
    for pair, record in pairs.items():
        for one, other in (pair, pair[::-1]):
            if kinds := [kind for kind, made in one.choices.items() if made and not other.choices[kind]]:
                yield (
                    f'{record.where(NET)}: "{one.name}" has {" and ".join(kinds)}, and "{other.name}" has '
                    "none, so the difference counts as the treaty's effect on the RA. Unless it is, give "
                    f'"{other.name}" its own rows in Factors, Exclusions or Priors.'
                )


def _origin_warnings(parts: Mapping[GroupKey, Mapping[str, Part]], holdings: Holdings) -> Iterator[str]:
    """Origins that are left out, counted twice, or projected before their claims have all occurred."""
    held: dict[Line, dict[GroupKey, Part]] = defaultdict(dict)
    for key, own in parts.items():
        for part in own.values():
            held[part.line][key] = part
    for line, by_group in held.items():
        about = f'{next(iter(by_group.values())).record.where("triangle")}: in "{line.name}",'
        holders = [[key for key, x in by_group.items() if i in x.origins] for i in range(len(line.origins))]
        projected = [[key for key in keys if key not in holdings.booked] for keys in holders]
        unpaid = [payments.any() for payments in line.payments]
        if idle := [
            str(x) for x, keys, due in zip(line.origins, holders, unpaid, strict=True) if due and not keys
        ]:
            yield f"{about} these origins have claims to pay, and no group: {', '.join(idle)}. Check Groups."
        if twice := next((keys for keys in projected if len(keys) > 1), None):
            yield (
                f"{about} {twice[0]} and {twice[1]} hold the same origins, so their payments count twice. "
                'Give each a "first origin" and a "last origin" on Groups.'
            )
        triangle = line.triangle
        if projected[-1] and triangle.ages[-1] + 1 < triangle.origin_length:
            yield (
                f"{about} origin {line.origins[-1]} is not over, so its expected payments include claims "
                f"that have yet to occur. Use shorter origins, or give {projected[-1][0]} CashFlows."
            )
        if projected[-1] and not triangle.latest[-1] and not unpaid[-1]:
            yield (
                f"{about} origin {line.origins[-1]} has paid nothing, so the chain ladder gives it no "
                f"reserve. Give it a row in Priors, or give {projected[-1][0]} CashFlows."
            )
