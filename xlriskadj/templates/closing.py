"""The closing's templates: an invented life insurer, a non-life one, and two quarters of a group."""

from collections.abc import Mapping, Sequence

from xlriskadj.closing.bases._basis import bases
from xlriskadj.closing.reading.tables import all_settings, all_tables
from xlriskadj.inputs.specs import TableSpec
from xlriskadj.reports.model import Value
from xlriskadj.reports.xlsx import Writer
from xlriskadj.templates import _insurance_group, _insurer, _three_sources
from xlriskadj.templates._input_sheets import add_guide, add_settings, add_table
from xlriskadj.templates._template import Template, register

_STEPS = (
    "Set the valuation date and the method on Settings. To see the cost of capital, change only the method.",
    "Put your own flows on CashFlows and your spot rates on Curve. Click a header for its help.",
    "On Risks, give each group a row for each risk that it bears, and say where its loss comes from.",
    "For an exact release, give Projections or next quarter's position expected. InForce approximates.",
    "The other sheets are optional. Delete those that you do not need, or clear their rows.",
    "Press Run Closing on the Ribbon, or run: xlriskadj close closing.xlsx",
    "Keep the results. Next quarter, give them as the prior results to get the roll-forward.",
)
_GROUP_STEPS = (
    "Groups gives each group its subsidiary, currency and curve. ExchangeRates converts them.",
    "Each subsidiary diversifies on its own. Set diversification to entity to join them by "
    "ModuleCorrelation.",
    "Risks diversify within their module by Correlation, and modules with each other by ModuleCorrelation.",
    "Methods gives one portfolio its own level. The setting horizon books every risk over its lifetime.",
    "Close closing-group, and keep its results. They are the prior results of closing-group-next.",
    "In that quarter, rows with a step hold the new business and the claims newly incurred.",
    "Rows with a position hold the old term policies as was expected, and then on the new assumptions.",
)
_SELECTED_STEPS = (
    "Put each class's booked payments on CashFlows. Outstanding claims are an LIC on Groups.",
    "On Risks, select a coefficient of variation for each source of risk of Marshall et al. (2008).",
    "Independent risk is randomness. Each class has its own, which is correlated with nothing.",
    "Internal systemic risk is error in the models and data. Correlation joins it across the classes.",
    "External systemic risk has categories. Rows of one name move together, and categories are independent.",
    "The aggregation lognormal total reads the RA from a lognormal with the combined deviation.",
    "Home cover is onerous. Its cover end makes its RA run off with the cover, and not with the payments.",
    "Press Run Closing on the Ribbon, or run: xlriskadj close selected-variability.xlsx",
)
_OTHER_FORMATS = {"Correlation": "decimal", "ModuleCorrelation": "decimal", "Drivers": "count"}


def _fill(
    writer: Writer,
    steps: Sequence[str],
    settings: Mapping[str, Value],
    filled: Mapping[str, list[_insurer.Row]],
) -> None:
    specs = [spec for spec in all_tables() if spec.name in filled]
    sheets = {"Settings": "Required. The date, the method and its options."}
    sheets |= {spec.name: "Required. " * (not spec.optional) + spec.help for spec in specs}
    add_guide(writer, "IFRS 17 risk adjustment: the closing", steps, sheets)
    add_settings(writer, "Settings", all_settings(), settings)
    for spec in specs:
        rows = filled.get(spec.name, [])
        headers, formats = _headers(spec, rows), {field.name: field.format for field in spec.columns}
        other_format = formats[spec.wide[1]] if spec.wide else _OTHER_FORMATS.get(spec.name, "general")
        add_table(
            writer, spec, headers, [[row.get(header) for header in headers] for row in rows], other_format
        )


def _life_tables() -> dict[str, list[_insurer.Row]]:
    """Every table, empty, except those of incurred claims, which have a template of their own."""
    of_claims = {spec.name for basis in bases().values() if basis.projection for spec in basis.tables}
    return {spec.name: [] for spec in all_tables() if spec.name not in of_claims}


def _headers(spec: TableSpec, rows: Sequence[_insurer.Row]) -> list[str | int]:
    """The required columns, then those that the example uses, and then the rest."""
    used = dict.fromkeys(header for row in rows for header, value in row.items() if value is not None)
    fields = [field for field in spec.columns if not field.instead_of]
    others = [header for header in used if header not in {field.name for field in fields}]
    if others:  # Periods or names run across, so unused columns would only stand in their way.
        fields = [x for x in fields if x.name in used or not (x.optional or x.name in (spec.wide or ()))]
    return [*(x.name for x in sorted(fields, key=lambda x: (x.optional, x.name not in used))), *others]


register(
    Template(
        "closing",
        "The quarter close, filled in for an illustrative life insurer.",
        lambda writer: _fill(writer, _STEPS, _insurer.SETTINGS, _life_tables() | _insurer.tables()),
    )
)
register(
    Template(
        "closing-group",
        "The quarter close of a group: life and non-life subsidiaries, in two currencies.",
        lambda writer: _fill(writer, _GROUP_STEPS, _insurance_group.settings(0), _insurance_group.tables(0)),
    )
)
register(
    Template(
        "closing-group-next",
        "The same group a quarter later, with new business and new claims to roll forward.",
        lambda writer: _fill(writer, _GROUP_STEPS, _insurance_group.settings(1), _insurance_group.tables(1)),
    )
)
register(
    Template(
        "selected-variability",
        "A non-life closing on selected coefficients of variation, by three sources of risk.",
        lambda writer: _fill(writer, _SELECTED_STEPS, _three_sources.SETTINGS, _three_sources.tables()),
    )
)
