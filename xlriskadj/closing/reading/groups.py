"""The `Groups` table, which gives each group's flows their scope, curve and currency."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from xlriskadj.closing.bases._basis import fault
from xlriskadj.closing.model.dates import months_between
from xlriskadj.closing.model.group import Flows, Group, GroupKey, Liability
from xlriskadj.closing.reading.currencies import Currencies
from xlriskadj.closing.reading.curves import Curves
from xlriskadj.closing.reading.keys import Keys
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.settings import Settings
from xlriskadj.inputs.tables import Record, Table, unknown_name


def group_records(tables: Mapping[str, Table], keys: Keys, problems: Problems) -> dict[GroupKey, Record]:
    """The row of `Groups` for each liability that has flows, in that table's order.

    A group's only row serves every liability that it holds, and then the LRC comes before the LIC.
    """
    table = tables["Groups"]
    records = {}
    for (name,), rows in table.rows_by("group").items():
        stated = {table["liability"][row] for row in rows}
        if None in stated and "LRC" in stated:
            problems.add(table.where(rows[-1], "group"), f'the LRC of "{name}" stands twice. Keep one row.')
        held = sorted(keys.held.get(name, ()), reverse=True)
        for row in rows:
            record = Record(table, row)
            own: Liability = record["liability"] or "LRC"
            served = [liability for liability in held if len(rows) == 1 or liability == own]
            if tables["CashFlows"].sound and not served:
                problems.add(record.where("group"), no_flows(GroupKey(name, own), keys))
            for liability in served:
                records[GroupKey(name, liability)] = record
    return records


def no_flows(key: GroupKey, keys: Keys) -> str:
    """The message for a row that names a group, liability or addition that has no flows."""
    if key.name in keys.held:
        return (
            f'group "{key.name}" has no {key.addition or key.liability} flows. Add them to CashFlows, or '
            "correct this row."
        )
    return f"{unknown_name('group', key.name, list(keys.held))} Every group needs rows in CashFlows."


def read_groups(
    settings: Settings,
    table: Table,
    records: Mapping[GroupKey, Record],
    flows: Mapping[GroupKey, Flows],
    curves: Curves,
    currencies: Currencies,
    problems: Problems,
) -> dict[GroupKey, Group]:
    """The closing position of each group, in the order of `Groups` where there is such a table."""
    groups = {}
    for key in dict.fromkeys([*records, *flows]):
        if key.addition or key not in flows:
            continue
        record, own_flows = records.get(key), flows[key]
        where = own_flows.where if record is None else record.where("group")
        if record is None and len(table) > 0 and table.sound:
            problems.add(where, f"group {key} is missing from Groups. Add a row for it there.")

        terms = _terms(record, table, settings)
        periods = _periods_in_boundary(key, own_flows, records)
        has_ra = _is_issued_with_ra(key, record, problems)
        last_month = own_flows.months[periods] if has_ra else own_flows.months[0]
        currency_name = terms["currency"] or settings["currency"] or ""
        groups[key] = Group(
            key,
            where=where,
            flows=own_flows,
            discounting=curves.discounting(record, where, currency_name, last_month),
            currency=currencies.of(record),
            portfolio=terms["portfolio"],
            subsidiary=terms["subsidiary"],
            measurement=terms["measurement"],
            periods_in_boundary=periods,
            issued_with_ra=has_ra,
            premium=terms["premium"],
            disaggregate_finance=terms["disaggregate finance"],
            cover_end=_cover_end(key, record, settings),
            claims_release=settings["claims release"],
        )
    return groups


def _terms(record: Record | None, table: Table, settings: Settings) -> dict[str, Any]:
    """A group's value in each column of `Groups`. One that has no row there takes the defaults."""
    if record is None:
        terms = {column.name: column.default for column in table.spec.columns}
    else:
        terms = {column.name: record[column.name] for column in table.spec.columns}
    if terms["disaggregate finance"] is None:
        terms["disaggregate finance"] = settings["disaggregate finance"]
    return terms


def _periods_in_boundary(key: GroupKey, flows: Flows, records: Mapping[GroupKey, Record]) -> int:
    """How many periods of the flows lie within the contract boundary (IFRS 17 paragraph 34)."""
    periods = len(flows.outflows)
    record = records.get(key)
    if record is None or record["boundary"] is None:
        return periods
    if key.liability == "LIC" and records.get(key._replace(liability="LRC")) is record:
        return periods  # Where one row serves both liabilities, the boundary is that of the coverage.
    boundary: int = record["boundary"]
    return min(periods, boundary)


def _cover_end(key: GroupKey, record: Record | None, settings: Settings) -> float | None:
    """The months from the valuation date to the end of the cover. Incurred claims have none."""
    if record is None or record["cover end"] is None or key.liability == "LIC":
        return None
    return months_between(settings["valuation date"] or record["cover end"], record["cover end"])


def _is_issued_with_ra(key: GroupKey, record: Record | None, problems: Problems) -> bool:
    """Every liability has an RA, except PAA remaining coverage that is not onerous (IFRS 17 paragraph 55)."""
    if record is None or record["measurement"] != "PAA" or key.liability == "LIC":
        return True
    if record["onerous"] is None:
        message = "a PAA group's remaining coverage has an RA only if it is onerous. Enter yes or no."
        problems.add_error(fault(record, "onerous", message))
    return bool(record["onerous"])


def warn_of_shared_curves(
    groups: Mapping[GroupKey, Group], currencies: Currencies, warnings: list[str]
) -> None:
    """Warn of a curve that serves two currencies, or is named as another currency than the one it serves."""
    # For each curve, the first group in each currency that is discounted on it.
    by_curve: dict[str, dict[str, Group]] = defaultdict(dict)
    for group in groups.values():
        by_curve[group.discounting.name].setdefault(group.currency.name, group)

    for by_currency in by_curve.values():
        if len(by_currency) > 1:
            first, second, *_ = by_currency.values()
            warnings.append(
                f"{second.where}: {first.key} and {second.key} are in different currencies, but on one "
                "curve. Give each currency its own (paragraph 36)."
            )
    for curve_name, by_currency in by_curve.items():
        if not curve_name or len(by_currency) > 1:
            continue
        (group,) = by_currency.values()
        namesake = currencies.named(curve_name)
        if namesake is not None and namesake is not group.currency:
            warnings.append(
                f"{group.where}: {group.key} is on a curve that is named as another currency than its own. "
                'Check its "curve" and "currency".'
            )
