"""The movement as one flat table, for a ledger."""

from collections.abc import Iterator
from typing import Any

from xlriskadj.closing.close import Results
from xlriskadj.closing.movement.steps import CLOSING
from xlriskadj.closing.pack._style import capitalised, money, sheet
from xlriskadj.closing.pack.step_order import ledger_order
from xlriskadj.reports.model import Column, Sheet, Table, text_columns

_LABELS = ("group", "portfolio", "subsidiary", "liability", "contracts", "treaty", "step", "line")


def ledger_records(results: Results) -> Iterator[dict[str, Any]]:
    """A record for each step that is not zero. An account's records before `closing` add up to that one."""
    steps = ledger_order()
    for account in (*results.movement.issued, *results.movement.held) if results.movement else ():
        group, contracts = account.group, "reinsurance held" if account.treaty else "issued"
        entries = [
            (step.key, account.line(step).key, account.steps[step.key])
            for step in steps
            if account.steps[step.key] or step is CLOSING
        ]
        if account.finance_oci:
            entries[-1:-1] = [
                ("oci", "finance", -account.finance_oci),
                ("oci", "finance_oci", account.finance_oci),
            ]
        for step, line, amount in entries:
            labels = (
                group.name,
                group.portfolio,
                group.subsidiary,
                group.liability,
                contracts,
                account.treaty,
                step,
                line,
            )
            yield dict(zip(_LABELS, labels, strict=True)) | {"amount": amount}


def ledger_sheet(results: Results) -> Sheet:
    columns = [*text_columns(*map(capitalised, _LABELS)), Column("Amount", money(results))]
    rows = [list(record.values()) for record in ledger_records(results)]
    return sheet(results, "Ledger", "The movement, for a ledger", [Table("", columns, rows)])
