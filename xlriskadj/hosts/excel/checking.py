"""Check Inputs: which jobs a workbook is meant for, what is wrong with it, and whether results are stale."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.book import Book
from xlriskadj.jobs.job import Job, Sources, jobs
from xlriskadj.reports.model import Column, Sheet, Table

PROBLEM_SHEET = "Input Check"
CHECK_AGAIN = "Mend these, then press Check Inputs. This sheet goes when none is left."


@dataclass(frozen=True)
class Verdict:
    """`sheets` are those that the job found. `stored` is the fingerprint on its results, if it has any."""

    job: Job[Any]
    sheets: frozenset[str]
    problems: tuple[Problem, ...]
    fingerprint: str | None
    stored: str | None

    def __str__(self) -> str:
        inputs = f"{counted(self.problems)} in the input." if self.problems else "The input is in order."
        if self.stored is None:
            results = "There are no results yet."
        elif self.stored == self.fingerprint:
            results = "The results are up to date."
        else:
            results = "The results are STALE: the input has changed since they were made."
        return f"{self.job.label}: {inputs} {results}"


def verdicts(new_book: Callable[[], Book]) -> list[Verdict]:
    """One for each job that has results here, can run here, or finds a sheet that no likelier job reads."""
    tried = [_verdict(job, new_book) for job in jobs().values()]
    tried.sort(
        key=lambda item: (item.stored is None, bool(item.problems), -len(item.sheets), len(item.problems))
    )
    meant: list[Verdict] = []
    for verdict in tried:
        claimed = {name for earlier in meant for name in earlier.sheets}
        has_own_sheets = verdict.sheets - claimed and not _is_coincidence(verdict)
        if verdict.stored is not None or not verdict.problems or has_own_sheets:
            meant.append(verdict)
    return meant


def counted(problems: Sequence[object]) -> str:
    return f"{len(problems)} problem{'s' * (len(problems) != 1)}"


def problem_sheet(found: Sequence[tuple[str, Problem]], advice: str) -> Sheet:
    """Each problem with the label of the button that met it."""
    columns = [Column(header, "text") for header in ("Button", "Where", "Problem and remedy")]
    rows = [(label, problem.where, problem.message) for label, problem in found]
    return Sheet(PROBLEM_SHEET, "Problems in the input", [Table("", columns, rows)], advice)


def _is_coincidence(verdict: Verdict) -> bool:
    """One sheet found and several missing, as when a what-if has a sheet named Cash flows."""
    missing = sum("the table is missing" in problem.message for problem in verdict.problems)
    return len(verdict.sheets) == 1 and missing > 1


def _verdict(job: Job[Any], new_book: Callable[[], Book]) -> Verdict:
    book, stored = new_book(), job.stored_fingerprint(new_book())
    try:
        fingerprint, problems = job.check(Sources(book)), ()
    except InputError as error:
        return Verdict(job, frozenset(book.hashes()), error.problems, None, stored)
    return Verdict(job, frozenset(book.hashes()), problems, fingerprint, stored)
