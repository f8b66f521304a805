"""Reading a closing's tables and checking them against one another."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

from xlriskadj.closing.bases._basis import Context
from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.method import Method, Technique
from xlriskadj.closing.reading.additions import new_business_dates, read_additions
from xlriskadj.closing.reading.cross_checks import (
    check_keys,
    check_membership,
    check_path_names,
    warn_of_unused,
)
from xlriskadj.closing.reading.currencies import Currencies, warn_of_inverted_rates
from xlriskadj.closing.reading.curves import Curves
from xlriskadj.closing.reading.flows import Calendar, check_calendar_labels, read_flows
from xlriskadj.closing.reading.groups import group_records, read_groups, warn_of_shared_curves
from xlriskadj.closing.reading.keys import Keys
from xlriskadj.closing.reading.path_tables import PathTables
from xlriskadj.closing.reading.projections import projected_flows, tables_to_read
from xlriskadj.closing.reading.risk_names import read_risk_names
from xlriskadj.closing.reading.rows import RowReader, risk_records
from xlriskadj.closing.reading.settings import read_method
from xlriskadj.closing.reading.tables import all_settings
from xlriskadj.closing.reading.treaties import (
    read_cessions,
    read_treaties,
    refuse_layers_across_risks,
    reinsured,
)
from xlriskadj.core.discounting import PERIODS_PER_YEAR
from xlriskadj.core.distributions.risk_measure import Measure
from xlriskadj.inputs import periods
from xlriskadj.inputs.book import Book
from xlriskadj.inputs.flow_types import check_types
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.settings import Settings, read_settings
from xlriskadj.inputs.tables import Table, read_table

# It asks nothing of the other tables, and stands in for a faulty method so that they can still be checked.
_UNDEMANDING = Method(Technique("confidence level", Measure("var", 0.5), None, "as given", "outflows"))
_DATES = ("recognition date", "new business date")


def read_closing(book: Book, last: Closing | None = None) -> Closing:
    """The checked inputs, or one `InputError` with every fault that could be found.

    The `last` closing gives the curve for new business that was recognised between the two.
    """
    problems = Problems()
    warnings: list[str] = []
    settings = read_settings(book, "Settings", all_settings(), problems)
    calendar = periods.Calendar(PERIODS_PER_YEAR.get(settings["period length"]), settings["valuation date"])
    tables = {
        spec.name: read_table(source, spec, problems, calendar) for source, spec in tables_to_read(book)
    }
    check_types(book, tables["CashFlows"], ("group", "run", "liability", "step"), problems)
    method = read_method(settings, tables, problems, warnings)
    return _build(settings, tables, method or _UNDEMANDING, last, problems, warnings)


def on_method(closing: Closing, method: Method, last: Closing | None = None) -> Closing:
    """The same inputs under another method; an `InputError` if that needs what they do not hold."""
    settings = replace(closing.settings, values={**closing.settings.values, **method.basis_settings})
    return _build(settings, closing.tables, method, last, Problems(), [])


def _build(
    settings: Settings,
    tables: Mapping[str, Table],
    method: Method,
    last: Closing | None,
    problems: Problems,
    warnings: list[str],
) -> Closing:
    date = settings["valuation date"]
    if date is None and any(
        map(any, (tables["CashFlows"]["date"], *map(tables["Groups"].__getitem__, _DATES)))
    ):
        problems.raise_if_any()  # No other date can be checked without it.
    date, periods_per_year = date or dt.date(2000, 1, 1), PERIODS_PER_YEAR.get(settings["period length"], 1)
    keys = Keys(tables)
    records = group_records(tables, keys, problems)
    calendar = Calendar(date, 12 // periods_per_year, new_business_dates(records, date, problems))
    flows = read_flows(tables["CashFlows"], keys, calendar, problems, warnings)
    context = Context(settings, method, periods_per_year, tables, warnings)
    flows |= projected_flows(context, keys, date, records, flows, problems)
    check_calendar_labels(tables, keys, flows, calendar, problems)
    curves = Curves(tables["Curve"], date, settings["timing"] or "end", problems)
    currencies = Currencies(settings["currency"] or "", tables, problems)
    groups = read_groups(settings, tables["Groups"], records, flows, curves, currencies, problems)
    curves.refuse_short()
    check_membership(tables, keys, groups, problems)
    warn_of_unused(tables, keys, groups, warnings)
    if currencies.foreign and not any((*tables["Groups"]["currency"], *tables["Treaties"]["currency"])):
        where = tables["ExchangeRates"].where(0, "currency")
        warnings.append(
            f'{where}: no group has a "currency", so nothing is converted. Give each its own in Groups.'
        )
    for name in ("CashFlows", "Risks", "Projections"):
        currencies.check_stated(tables[name], keys, groups)
    warn_of_inverted_rates(tables["ExchangeRates"], warnings)
    warn_of_shared_curves(groups, currencies, warnings)

    treaties = read_treaties(tables["Treaties"], currencies, problems)
    cessions = read_cessions(tables, keys, treaties, groups, problems)
    if tables["Cessions"].sound:
        groups = {
            key: reinsured(g, records.get(key), cessions[key], problems, warnings)
            for key, g in groups.items()
        }

    risk_of, risks, correlation = read_risk_names(tables, problems)
    reader = RowReader(context, PathTables(tables, keys), risk_of)
    check_path_names(tables, keys, reader.paths, flows, problems)
    of_risks, rows = risk_records(context, keys, risk_of, problems), {}
    for (key, risk), record in of_risks.items():
        if group := groups.get(key):
            with problems.at():
                rows[key, risk] = reader.row(record, group, reader.model(record, group), cessions[key][risk])
    step_groups, step_rows = read_additions(groups, rows, flows, of_risks, calendar, reader, last, problems)
    if method.aggregation != "correlation":
        refuse_layers_across_risks(rows.values(), problems)
    check_keys(settings, method, tables, groups.values(), problems)
    problems.raise_if_any()

    closing = Closing(
        settings,
        method,
        tuple(groups.values()),
        tuple(rows.values()),
        risks,
        correlation,
        {name: curve.rates for name, curve in curves.named.items()},
        currencies.foreign,
        tuple(treaties.values()),
        tables,
        warnings=warnings,
    )
    if not step_rows:
        return closing
    return replace(
        closing, steps=replace(closing, groups=tuple(step_groups), rows=tuple(step_rows), treaties=())
    )
