"""The movement in formulas: its steps, the valuations that end them, and the workings of those.

The valuations share one further set of sheets, on which each stands below the last. So the number and the
names of the sheets do not depend on the user's positions.
"""

from xlriskadj.closing.model.closing import Prior
from xlriskadj.closing.movement.valuations import Valuations
from xlriskadj.closing.valuation.booking import BookedRA
from xlriskadj.closing.workings.booking import GroupRA
from xlriskadj.closing.workings.movement.balances import ShownMovement, balances_of
from xlriskadj.closing.workings.movement.bookings import Bookings
from xlriskadj.closing.workings.movement.rates import ExchangeRates
from xlriskadj.closing.workings.movement.sheets import movement_sheets
from xlriskadj.closing.workings.movement.steps import write_steps
from xlriskadj.closing.workings.movement.valuations import ValuationsSheet
from xlriskadj.closing.workings.terms import TermsSheet
from xlriskadj.core.progress import no_progress
from xlriskadj.reports.xlsx import Writer


def write_movement(
    writer: Writer,
    prior: Prior,
    booked: BookedRA,
    shown: ShownMovement,
    *,
    today: GroupRA,
    todays_terms: TermsSheet,
) -> None:
    """`today` holds the cells of `Result`, and `todays_terms` those of today's curves and exchange rates."""
    valuations = Valuations(prior, booked, no_progress)
    balances = balances_of(valuations.accounts)
    sheets = movement_sheets(writer, prior)
    terms = TermsSheet(sheets.workings.terms, prior.closing)
    rates = ExchangeRates(booked.closing, terms=terms, todays_terms=todays_terms)
    bookings = Bookings(sheets.workings, valuations, rates, terms=terms, todays_terms=todays_terms)
    columns = ValuationsSheet(
        sheets.valuations, valuations, balances, bookings=bookings, rates=rates, today=today
    )
    write_steps(sheets.movement, balances, columns, shown)
