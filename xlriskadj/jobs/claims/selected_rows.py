"""Rows for a closing's `Risks`, with which the line can be booked until the next full study."""

from xlriskadj.closing.bases.cov import MOST_COV
from xlriskadj.core.distributions.lognormal_loss import lognormal_cov
from xlriskadj.core.distributions.normal import NormalLoss
from xlriskadj.jobs.claims.compute import Results
from xlriskadj.jobs.claims.inputs import Study
from xlriskadj.reports.model import Column, Sheet, Table, Value, text_columns

_COLUMNS = (
    *text_columns("group", "liability", "risk", "basis", "model"),
    Column("cov", "rate"),
    Column("margin rate", "rate"),
    Column("note", "text"),
)


def entries(study: Study, results: Results) -> list[dict[str, Value]]:
    keys = [column.header.replace(" ", "_") for column in _COLUMNS]
    return [dict(zip(keys, row, strict=True)) for row in _rows(study, results)]


def sheet(study: Study, results: Results) -> Sheet:
    note = (
        "Paste one row, with the name of your group. On the best estimate, its cov and its margin rate each "
        "give that model's RA again. The lognormal model's cov is Mack's error over the best estimate."
    )
    table = Table("", _COLUMNS, _rows(study, results), note=note)
    return Sheet("Claims Selected Rows", "Rows for Risks, to close without the triangle", [table])


def _rows(study: Study, results: Results) -> list[list[Value]]:
    """One for each model, at the VaR. A lognormal's VaR has a ceiling, above which a normal loss serves."""
    var, rows = study.measures[0], []
    for name, found in results.models.items():
        ra = found.adjustments[var.name][0].value if var.name in found.adjustments else 0.0
        if ra <= 0 or study.best_estimate <= 0:
            continue
        rate = ra / study.best_estimate
        is_mack = name == "lognormal"
        cov = found.formula_error / study.best_estimate if is_mack else lognormal_cov(var, rate, MOST_COV)
        model = "normal" if cov is None else "lognormal"
        cov = rate / var.of(NormalLoss(0.0, 1.0)) if cov is None else cov
        row: list[Value] = [study.name, "LIC", study.name, "cov", model, cov, rate, f"{name}, {var}"]
        rows.append(row)
    return rows
