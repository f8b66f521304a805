"""The roll-forward."""

from collections.abc import Mapping, Sequence

from xlriskadj.closing.close import Results
from xlriskadj.closing.movement.lines import EXCHANGE, LINES, Line
from xlriskadj.closing.movement.roll_forward import AccountMovement, Amounts, Movement, totals_by
from xlriskadj.closing.pack._style import money_columns, sheet, totalled
from xlriskadj.closing.pack.step_order import first_columns, further_columns
from xlriskadj.reports.model import Notes, Part, Sheet, Table, Value, text_columns

_FINANCE_NOTES = {
    (True, True): "Finance is shown apart from the service result (paragraph 81).",
    (
        True,
        False,
    ): "Finance is shown apart from the service result for the groups that say so (paragraph 81).",
    (False, False): "Finance is not shown apart: the whole change is in the service result (paragraph 81).",
}

Labelled = Mapping[tuple[str, str], Amounts]


def by_group(accounts: Sequence[AccountMovement]) -> Labelled:
    return totals_by(accounts, lambda account: (account.group.name, account.group.liability))


def by_treaty(movement: Movement) -> Labelled:
    return totals_by(movement.held, lambda account: (account.treaty or "", account.group.liability))


def movement_sheet(results: Results) -> Sheet:
    movement, title = results.movement, "Movement in the risk adjustment"
    if movement is None:
        note = "Give the last closing's results (--prior) to roll the RA forward from them."
        return sheet(results, "Movement", title, [Notes("", [note])])
    split = {account.group.disaggregate_finance for account in movement.issued}
    notes = [
        f"From {movement.opening_date} to {results.closing.valuation_date}. A positive amount raises the RA. "
        "Current service is the release, less the RA on claims newly incurred.",
        _FINANCE_NOTES[any(split), all(split)],
    ]
    sides = {
        "Contracts issued": movement.issued,
        **({"Reinsurance held": movement.held} if movement.held else {}),
    }
    groups = {name: by_group(accounts) for name, accounts in sides.items()}
    parts: list[Part] = [Notes("", notes)]
    parts += [by_liability(results, name, accounts) for name, accounts in sides.items()]
    parts += [_lines(results, f"{name}, by group", "Group", found) for name, found in groups.items()]
    parts += [_steps(results, f"{name}, each calculated step", found) for name, found in groups.items()]
    if movement.held:
        parts.append(_lines(results, "Reinsurance held, by treaty", "Treaty", by_treaty(movement)))
    parts += [_finance(results, name, found) for name, found in groups.items() if _is_split(found)]
    return sheet(results, "Movement", title, parts)


def shown_lines(results: Results) -> list[Line]:
    """Exchange differences are shown only where there are other currencies."""
    return [line for line in LINES if line is not EXCHANGE or results.closing.currencies]


def by_liability(results: Results, title: str, accounts: Sequence[AccountMovement]) -> Table:
    found, rows = totals_by(accounts, lambda account: str(account.group.liability)), []
    for line in shown_lines(results):
        lrc, lic = (found[kind].lines[line.key] if kind in found else 0.0 for kind in ("LRC", "LIC"))
        rows.append((line.title, lrc, lic, lrc + lic))
    columns = text_columns("Movement") + money_columns(results, "LRC", "LIC", "Total")
    return Table(title, columns, rows[:-1], rows[-1])


def _lines(results: Results, title: str, header: str, found: Labelled) -> Table:
    lines = shown_lines(results)
    rows: list[list[Value]] = [[*label, *(x.lines[line.key] for line in lines)] for label, x in found.items()]
    columns = text_columns(header, "Liability") + money_columns(results, *(line.title for line in lines))
    return totalled(title, columns, rows)


def _steps(results: Results, title: str, found: Labelled) -> Table:
    further = [step for step in further_columns() if any(x.steps[step.key] for x in found.values())]
    steps = [*first_columns(), *further]
    rows: list[list[Value]] = [[*label, *(x.steps[step.key] for step in steps)] for label, x in found.items()]
    columns = text_columns("Group", "Liability") + money_columns(results, *(step.title for step in steps))
    note = "The closing balance is the sum of all the other columns, those to its right included." * bool(
        further
    )
    return totalled(title, columns, rows, note)


def _is_split(found: Labelled) -> bool:
    return any(amounts.finance_oci is not None for amounts in found.values())


def _finance(results: Results, title: str, found: Labelled) -> Table:
    rows: list[list[Value]] = [
        [*label, x.lines["finance"], x.lines["finance"] - x.finance_oci, x.finance_oci]
        for label, x in found.items()
        if x.finance_oci is not None
    ]
    columns = text_columns("Group", "Liability")
    columns += money_columns(results, "Finance", "At locked-in rates", "Other comprehensive income")
    return totalled(f"{title}, finance split at locked-in rates (paragraph 88)", columns, rows)
