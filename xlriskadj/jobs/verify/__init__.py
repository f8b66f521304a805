"""Verifying a close pack: closing again from what it stores, and comparing every figure."""

from dataclasses import dataclass

from xlriskadj.closing.close import Results, close
from xlriskadj.closing.pack import close_pack
from xlriskadj.closing.reading.prior_results import read_pack, read_prior, stored
from xlriskadj.closing.workings import workings_bytes
from xlriskadj.core.progress import Progress, no_progress
from xlriskadj.errors import InputError
from xlriskadj.inputs.book import Book
from xlriskadj.jobs.close import CLOSE, last_closing, pack_format
from xlriskadj.jobs.job import PRODUCT_VERSION, stored_facts
from xlriskadj.jobs.stored_results import edited_sheets
from xlriskadj.jobs.verify.causes import Difference, differences, unbalanced_movement
from xlriskadj.jobs.verify.figures import paired_figures
from xlriskadj.jobs.verify.shown_movement import shown_movement


@dataclass(frozen=True)
class Verification:
    """`results` is the closing done again; `None` if its stored inputs no longer close."""

    name: str
    written_by: str
    results: Results | None
    compared: int
    differences: list[Difference]
    edited_sheets: list[str]
    notes: list[str]

    @property
    def agrees(self) -> bool:
        """A correction to a figure that was never booked is listed, but is no disagreement."""
        return bool(self.results) and not self.edited_sheets and not any(x.counts for x in self.differences)


def verify(pack: Book, prior: Book | None = None, progress: Progress = no_progress) -> Verification:
    """`prior` is the last closing's results, which a pack of format 1 needs for its movement."""
    format_version, audit = pack_format(pack), pack.sheet(CLOSE.audit_sheet)
    written_by, edited = str(stored_facts(audit).get(PRODUCT_VERSION)), edited_sheets(pack, CLOSE.audit_sheet)
    last = last_closing(prior)
    try:
        results = close(*read_pack(pack, last), progress)
    except InputError as error:
        if last is not None and not edited:
            raise
        notes = ["The stored inputs no longer close.", *map(str, error.problems)]
        return Verification(pack.name, written_by, None, 0, [], edited, notes)
    report = close_pack(results)
    sheets = [
        *report.sheets,
        *(sheet for sheet in report.appendix if sheet.name.endswith(("Balances", "By Treaty"))),
    ]
    figures = paired_figures(pack, sheets, is_current=format_version == CLOSE.format_version)
    found, notes = differences(figures, results, written_by, format_version, edited), []
    if results.movement is None and (unbalanced := unbalanced_movement(pack, results)) is not None:
        found += unbalanced
        notes.append(
            "This pack does not store the last closing, so its movement was only checked to add up to the "
            "closing RA. Give the last results as the prior to work it out again."
        )
    return Verification(pack.name, written_by, results, len(figures), found, edited, notes)


def workings(pack: Book, results: Results) -> bytes:
    """The closing in a spreadsheet's own formulas, beside the balances and movement that the pack booked."""
    return workings_bytes(results, read_prior(stored(pack)), shown_movement(pack))
