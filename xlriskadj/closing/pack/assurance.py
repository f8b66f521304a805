"""The checks, and the closing's part of the audit sheet."""

from collections.abc import Sequence

from xlriskadj.closing.close import Results
from xlriskadj.closing.pack._style import sheet
from xlriskadj.closing.techniques.cost_of_capital import CostOfCapital
from xlriskadj.core.aggregation.copula_sum import POINTS, SEEDS
from xlriskadj.reports.control_totals import CONTROL_TOTALS, totals_table
from xlriskadj.reports.model import Column, Fact, Facts, Notes, Part, Sheet, Table, text_columns


def checks_sheet(results: Results) -> Sheet:
    columns = [
        *text_columns("Check", "Result"),
        Column("Found", "decimal"),
        Column("Compared with", "decimal"),
    ]
    rows = [(x.name, "passed" if x.passed else "FAILED", x.found, x.expected) for x in results.checks]
    warnings = Notes("Warnings", results.warnings or ["None."], warning=bool(results.warnings))
    return sheet(results, "Checks", "Checks and warnings", [Table("Checks", columns, rows), warnings])


def audit_parts(results: Results, sheets: Sequence[Sheet]) -> list[Part]:
    closing = results.closing
    settings = [
        (name, _shown(value), "entered" if closing.settings.given(name) else "default")
        for name, value in closing.settings.values.items()
        if value not in (None, "")
    ]
    numerics = [
        *(
            Fact(
                "Method applied",
                f"{x}"
                + (f", paid at each period's {x.charge.timing}" if isinstance(x, CostOfCapital) else ""),
            )
            for x in closing.techniques
        ),
        Fact(
            "Correlations",
            "the Correlation table" if len(closing.tables["Correlation"]) else "Solvency II life",
        ),
        Fact("Numerical error, all rows", float(results.errors.sum()), "scientific"),
        Fact("Copula's standard error", results.booked.copula_error, "scientific"),
        Fact("Copula's Sobol points", POINTS, "count"),
        Fact("Copula's seeds", f"{SEEDS[0]} to {SEEDS[-1]}"),
    ]
    return [
        Facts(
            "Sign-off",
            [
                Fact(role.capitalize(), closing.settings[role] or "not given")
                for role in ("preparer", "reviewer")
            ],
        ),
        Facts("Numerics", numerics),
        Table("Settings", text_columns("Setting", "Value", "Source"), settings),
        totals_table(
            CONTROL_TOTALS, sheets, "By these, verify tells an edited sheet from a corrected result."
        ),
    ]


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.15g}" if isinstance(value, float) else str(value)
