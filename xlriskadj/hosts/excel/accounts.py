"""The Accounts button: reading the packs that the user chose, and asking where the year starts."""

from collections.abc import Sequence
from pathlib import Path

from xlriskadj.errors import InputError
from xlriskadj.hosts.excel.link import Link
from xlriskadj.inputs import values
from xlriskadj.inputs.files import open_book
from xlriskadj.jobs.accounts.packs import read_packs
from xlriskadj.jobs.accounts.report import accounts_report
from xlriskadj.jobs.accounts.succession import in_succession
from xlriskadj.jobs.accounts.years import default_year_start, divide
from xlriskadj.reports.model import Report


def ask_and_add_up(link: Link, paths: Sequence[Path]) -> Report | None:
    """The accounts, or `None` if the user gives no date. An input box gives the same for Cancel."""
    link.progress(0.0, "Reading the packs")
    packs = in_succession(read_packs([open_book(path) for path in paths]))
    prompt = (
        f"The packs run from {packs[0].start} to {packs[-1].end}. Enter the first day of the year to report, "
        "as year-month-day. Any packs before it give the comparatives."
    )
    answer = link.ask(prompt, str(default_year_start(packs) or "")).strip()
    if not answer:
        return None
    try:
        year_start = values.date(answer)
    except InputError as error:
        raise error.at("The year's first day") from None
    return accounts_report(divide(packs, year_start))
