"""The change in estimates by the user's own positions, and the back-test of the last closing's paths."""

from collections import defaultdict
from typing import NamedTuple

from xlriskadj.closing.close import Results
from xlriskadj.closing.model.group import GroupKey
from xlriskadj.closing.pack._style import capitalised, money_columns, sheet, totalled
from xlriskadj.reports.model import Part, Sheet, Table, Value, text_columns

_ANALYSIS_NOTE = (
    "Each position is valued on the last method and today's curve, and its amount is the change from the one "
    "before. Other is the rest of the way to today's inputs. Together they are the change in estimates, at "
    "current rates."
)
_BACK_TEST_NOTE = (
    "What each row's path foretold for today, against today's inputs without what the period added. For a "
    "stress the figure is its loss, and for any other row its stand-alone RA. All are on today's curve. The "
    "best estimates are the group's."
)


class AnalysisEntry(NamedTuple):
    """One position of one group, in the reporting currency. The attributes are also keys of the JSON."""

    group: str
    liability: str
    position: str
    amount: float
    ceded_amount: float
    approximated_by: str | None


class BackTestEntry(NamedTuple):
    """One row of the last closing, in the reporting currency. The attributes are also keys of the JSON."""

    group: str
    liability: str
    risk: str
    run_off_from: str
    expected_loss: float
    actual_loss: float
    expected_best_estimate: float
    actual_best_estimate: float


def analysis_entries(results: Results) -> list[AnalysisEntry]:
    """Each group's positions in their order, and then `other`."""
    if results.movement is None:
        return []
    ceded: dict[tuple[GroupKey, str], float] = defaultdict(float)
    for account in results.movement.held:
        for position, amount in account.analysis.items():
            ceded[account.group.key, position] += amount
    return [
        AnalysisEntry(
            group=account.group.name,
            liability=account.group.liability,
            position=position,
            amount=amount,
            ceded_amount=ceded[account.group.key, position],
            approximated_by=results.approximate_positions.get((account.group.key, position)),
        )
        for account in results.movement.issued
        for position, amount in account.analysis.items()
    ]


def back_test_entries(results: Results) -> list[BackTestEntry]:
    return [
        BackTestEntry(
            group=test.row.group.name,
            liability=test.row.group.liability,
            risk=test.risk,
            run_off_from=test.row.source.name,
            expected_loss=test.expected_loss,
            actual_loss=test.actual_loss,
            expected_best_estimate=test.expected_best_estimate,
            actual_best_estimate=test.actual_best_estimate,
        )
        for test in results.back_tests
    ]


def analysis_sheet(results: Results) -> Sheet:
    parts: list[Part] = []
    if results.prior and results.prior.analysis:
        parts.append(_by_position(results, "Contracts issued", "amount"))
        if results.movement and results.movement.held:
            parts.append(_by_position(results, "Reinsurance held", "ceded_amount"))
        if results.approximate_positions:
            parts.append(_approximated_positions(results))
    parts.append(_back_test(results))
    return sheet(results, name="Analysis", title="Analysis of change", parts=parts)


def _by_position(results: Results, contracts: str, attribute: str) -> Table:
    """A row for each group, with its positions across."""
    by_group: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for entry in analysis_entries(results):
        by_group[entry.group, entry.liability][entry.position] = getattr(entry, attribute)
    positions = next(iter(by_group.values()))
    rows: list[list[Value]] = [
        [*key, *amounts.values(), sum(amounts.values())] for key, amounts in by_group.items()
    ]
    columns = text_columns("Group", "Liability")
    columns += money_columns(results, *map(capitalised, positions), "Change in estimates")
    return totalled(columns, rows, title=f"{contracts}, by position", note=_ANALYSIS_NOTE)


def _approximated_positions(results: Results) -> Table:
    rows = [
        (entry.group, entry.liability, entry.position, entry.approximated_by)
        for entry in analysis_entries(results)
        if entry.approximated_by
    ]
    columns = text_columns("Group", "Liability", "Position", "Approximated by")
    return Table("Positions that hold an approximation", columns, rows)


def _back_test(results: Results) -> Table:
    columns = text_columns("Group", "Liability", "Risk", "Run-off from")
    columns += money_columns(
        results, "Expected loss", "Actual loss", "Expected best estimate", "Actual best estimate"
    )
    return Table(
        "Back-test of the last closing's paths", columns, back_test_entries(results), note=_BACK_TEST_NOTE
    )
