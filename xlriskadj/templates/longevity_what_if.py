"""The longevity what-if: the risk adjustment of annuities in payment."""

from xlsxwriter.utility import xl_col_to_name

from xlriskadj.reports.xlsx import Writer
from xlriskadj.templates._input_sheets import add_guide
from xlriskadj.templates._live_sheets import VALID, LiveColumn, LiveSheet, between
from xlriskadj.templates._template import Template, register
from xlriskadj.templates._what_if import SHEETS, Dashboard, shifted_rate_column, spot_rate_column

_YEARS = 45
_ANNUITIES = {
    65: 5200,
    68: 7400,
    71: 8100,
    74: 7300,
    77: 5900,
    80: 4200,
    83: 2600,
    86: 1400,
    89: 600,
    92: 200,
}
_AGES = range(50, 121)
_TITLE = "Longevity risk: what if?"
_SUBTITLE = "An illustrative book of annuities in payment, in thousands of euros."
_STEPS = (
    "On Annuities, enter each age and the yearly amount paid to lives of that age. To add an age, insert "
    "a row inside the table and copy a row into it.",
    "On Mortality, enter your table. On Cash flows, enter your spot rates.",
    "On What-if, choose the level, the measure and sigma. Every figure and chart follows at once.",
    "Try a change in all mortality rates, another indexation, or a shift of the curve.",
    f"Payments fall at each year's end, for {_YEARS} years at most. One shock a year moves all ages.",
)
_CUT_SHORT = f"Warning: payments still matter in year {_YEARS}, and later ones are left out."
_OWN_SHEETS = {
    "Annuities": "Your book by age, and its payments if nobody died.",
    "Mortality": "Your mortality table.",
    "Cash flows": "Your spot rates, and the best estimate by year.",
}


def _fill(writer: Writer) -> None:
    add_guide(writer, _TITLE, _STEPS, SHEETS | _OWN_SHEETS)
    dashboard = Dashboard(writer, _TITLE, _SUBTITLE, sigma=0.004, rate="survival rate", sign='"outflow"')
    tip = "-10% turns a mortality rate of 2% into 1.8%."
    dashboard.sheet.input("Change in mortality rates", 0, "percent", "mortality_change", between(-1, 5), tip)
    dashboard.sheet.input("Yearly indexation", 0.02, "rate", "indexation", between(-0.1, 0.5))
    _add_annuities(writer)
    _add_mortality(writer)

    sheet = _table_sheet(writer, "Cash flows", _SUBTITLE, [10, 18, 18, 28])
    arguments = "payments,ages,mortality_table,discount_rates"
    expected = f"=INDEX(EXPECTED_FLOWS_BY_AGE({arguments}),A{{row}},1)"
    columns = [
        LiveColumn("Year", "whole", range(1, _YEARS + 1)),
        spot_rate_column(_YEARS),
        shifted_rate_column("B"),
        LiveColumn("Best-estimate present value", "amount", expected, "flows"),
    ]
    years, *_, flows = sheet.table(columns, _YEARS)
    dashboard.finish(
        years,
        flows,
        shock=f"=SHOCK_LONGEVITY({arguments})",
        shocks=1,
        sigmas=(0.001, 0.002, 0.003, 0.004, 0.006, 0.008),
        terms=(1, 5, 10, 15, 20, 30, 45),
        status=f'IF(INDEX(flows,{_YEARS})>0.0001*best_estimate,"{_CUT_SHORT}",{VALID})',
    )


def _table_sheet(writer: Writer, name: str, subtitle: str, widths: list[float]) -> LiveSheet:
    sheet = LiveSheet(writer, name, name, subtitle, widths)
    sheet.sheet.set_portrait()
    sheet.sheet.fit_to_pages(1, 1)
    sheet.row += 1
    sheet.freeze_header()
    return sheet


def _add_annuities(writer: Writer) -> None:
    subtitle = "Each year's payments if nobody died."
    sheet = LiveSheet(writer, "Annuities", "Annuities", subtitle, [12, 22, *[8] * _YEARS])
    sheet.row += 1
    sheet.sheet.freeze_panes(sheet.row + 1, 2)
    sheet.sheet.repeat_columns(0, 1)
    sheet.sheet.fit_to_pages(0, 1)
    columns = [
        LiveColumn("Age", "whole", list(_ANNUITIES), "ages", is_input=True, rule=between(0, 120)),
        LiveColumn("Yearly amount", "amount", list(_ANNUITIES.values()), "amounts", is_input=True),
        LiveColumn("Year 1", "amount", '=IF(B{row}="","",B{row})'),
    ]
    for year in range(2, _YEARS + 1):
        before = f"{xl_col_to_name(year)}{{row}}"
        columns.append(LiveColumn(f"Year {year}", "amount", f'=IF({before}="","",{before}*(1+indexation))'))
    sheet.name_block("payments", sheet.table(columns, len(_ANNUITIES))[2:])


def _add_mortality(writer: Writer) -> None:
    subtitle = "An invented table, from a Makeham law. A rate of 100% closes it."
    sheet = _table_sheet(writer, "Mortality", subtitle, [14, 22, 14, 22])
    rates = [*(round(min(0.0003 + 0.000009 * 1.108**age, 0.6), 5) for age in _AGES[:-1]), 1]
    changed = '=IF(B{row}="","",IF(B{row}=1,1,MIN(1,B{row}*(1+mortality_change))))'
    columns = [
        LiveColumn("Age", "whole", _AGES, is_input=True),
        LiveColumn(
            "Mortality rate", "fine rate", rates, "mortality_rates", is_input=True, rule=between(0, 1)
        ),
        LiveColumn("Age", "whole", '=IF(A{row}="","",A{row})'),
        LiveColumn("Rate after the change", "fine rate", changed),
    ]
    sheet.name_block("mortality_table", sheet.table(columns, len(_AGES))[2:])


register(
    Template(
        "longevity-what-if", "The risk adjustment for longevity risk, with live formulas and charts.", _fill
    )
)
