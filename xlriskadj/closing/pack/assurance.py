"""The checks, and the closing's part of the audit sheet."""

from collections.abc import Sequence

from xlriskadj.closing.close import Results
from xlriskadj.closing.model.closing import Closing
from xlriskadj.closing.model.technique import Technique
from xlriskadj.closing.pack._style import sheet
from xlriskadj.closing.pack.method_words import as_applied
from xlriskadj.closing.techniques.cost_of_capital import CostOfCapital
from xlriskadj.core.aggregation.copula_sum import POINTS, SEEDS
from xlriskadj.reports.control_totals import CONTROL_TOTALS, totals_table
from xlriskadj.reports.model import Column, Fact, Facts, Notes, Part, Sheet, Table, text_columns

_KINDS = (
    "An identity holds by construction. A test holds a figure against one that is worked out apart from it."
)


def checks_sheet(results: Results) -> Sheet:
    columns = text_columns("Check", "Result")
    columns += [Column("Found", "decimal"), Column("Compared with", "decimal"), *text_columns("Kind")]
    rows = [
        (check.name, "passed" if check.passed else "FAILED", check.found, check.expected, check.kind)
        for check in results.checks
    ]
    if results.warnings:
        warnings = Notes("Warnings", results.warnings, warning=True)
    else:
        warnings = Notes("Warnings", ["None."])
    parts: list[Part] = [Table("Checks", columns, rows, note=_KINDS), warnings]
    return sheet(results, name="Checks", title="Checks and warnings", parts=parts)


def audit_parts(results: Results, sheets: Sequence[Sheet]) -> list[Part]:
    """Who signed the closing off, how it was worked out, and the control totals of the `sheets`."""
    purpose = "By these, verify tells an edited sheet from a corrected result."
    return [
        _sign_off(results.closing),
        _numerics(results),
        _settings(results.closing),
        totals_table(CONTROL_TOTALS, sheets, purpose),
    ]


def _sign_off(closing: Closing) -> Facts:
    roles = ("preparer", "reviewer")
    names = [Fact(role.capitalize(), closing.settings[role] or "not given") for role in roles]
    return Facts("Sign-off", names)


def _numerics(results: Results) -> Facts:
    closing = results.closing
    correlations = "; ".join(dict.fromkeys(risk.matrix for risk in closing.risks if risk.matrix))
    facts = [
        Fact("Method applied", _terms(as_applied(closing, technique))) for technique in closing.techniques
    ]
    facts += [
        Fact("Correlations", correlations or "none within a module"),
        Fact("Numerical error, all rows", float(results.errors.sum()), "scientific"),
        Fact("Copula's standard error", results.booked.copula_error, "scientific"),
        Fact("Copula's Sobol points", POINTS, "count"),
        Fact("Copula's seeds", f"{SEEDS[0]} to {SEEDS[-1]}"),
    ]
    return Facts("Numerics", facts)


def _terms(technique: Technique) -> str:
    if isinstance(technique, CostOfCapital):
        return f"{technique}, paid at each period's {technique.charge.timing}"
    return str(technique)


def _settings(closing: Closing) -> Table:
    """Every setting that has a value, and whether the user entered it."""
    rows = [
        (name, _as_text(value), "entered" if closing.settings.given(name) else "default")
        for name, value in closing.settings.values.items()
        if value not in (None, "")
    ]
    return Table("Settings", text_columns("Setting", "Value", "Source"), rows)


def _as_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value)
