"""The close pack: a closing's results as a report."""

from xlriskadj.closing.close import Results
from xlriskadj.closing.pack._style import sheet
from xlriskadj.closing.pack.accounts_note import note_sheet
from xlriskadj.closing.pack.assurance import audit_parts, checks_sheet
from xlriskadj.closing.pack.balances import groups_sheet, headline, risks_sheet, summary_sheet
from xlriskadj.closing.pack.capital import capital_sheet
from xlriskadj.closing.pack.disclosure import disclosure_sheet
from xlriskadj.closing.pack.json_summary import json_summary
from xlriskadj.closing.pack.ledger import ledger_sheet
from xlriskadj.closing.pack.movement import by_liability, movement_sheet
from xlriskadj.closing.pack.reinsurance import reinsurance_sheet
from xlriskadj.closing.pack.run_off import release_sheet, run_off_sheet
from xlriskadj.closing.pack.stored import stored_sheets
from xlriskadj.closing.pack.story import change_table, distribution_chart, waterfall_chart
from xlriskadj.reports.model import Report


def close_pack(results: Results) -> Report:
    release, by_year = release_sheet(results)
    charts = [chart for chart in (distribution_chart(results), waterfall_chart(results)) if chart]
    sheets = [
        summary_sheet(results, by_year, [*charts, *filter(None, [change_table(results)])]),
        groups_sheet(results),
        risks_sheet(results),
        *(
            [capital_sheet(results)]
            if any(technique.holds_capital for technique in results.closing.techniques)
            else []
        ),
        reinsurance_sheet(results),
        movement_sheet(results),
        *([ledger_sheet(results)] if results.movement else []),
        disclosure_sheet(results),
        note_sheet(results),
        release,
        run_off_sheet(results),
        sheet(
            results, "Charts", "The figures behind the summary's charts", [chart.table for chart in charts]
        ),
        checks_sheet(results),
    ]
    stored = list(stored_sheets(results))
    shown = [
        *headline(results),
        *([by_liability(results, "Movement, gross", results.movement.issued)] if results.movement else []),
    ]
    return Report(
        sheets,
        json_summary(results),
        shown,
        results.warnings,
        audit_parts(results, [*sheets, *stored]),
        stored,
    )
