"""The RA's reconciliations for a year or a year to date, from what its close packs booked.

Nothing is valued again. A later release might split a movement differently, and the accounts must tie to the
ledgers that were posted.
"""

import datetime as dt
from collections.abc import Sequence

from xlriskadj.inputs.book import Book
from xlriskadj.jobs.accounts.packs import read_packs
from xlriskadj.jobs.accounts.report import accounts_report
from xlriskadj.jobs.accounts.succession import in_succession
from xlriskadj.jobs.accounts.years import divide
from xlriskadj.reports.model import Report


def add_up(books: Sequence[Book], year_start: dt.date | None = None) -> Report:
    """The accounts from close packs in any order. Those before `year_start` give the comparatives."""
    packs = in_succession(read_packs(books))
    return accounts_report(divide(packs, year_start))
