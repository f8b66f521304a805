"""Today's inputs, valued without what the period added and then with it."""

import functools
from dataclasses import dataclass, replace

from xlriskadj.closing.model.closing import Closing, Prior
from xlriskadj.closing.model.valuation_point import ValuationPoint
from xlriskadj.closing.movement.additions import Additions
from xlriskadj.closing.movement.last_inputs import LastInputs
from xlriskadj.closing.valuation.booking import BookedRA, allocate
from xlriskadj.closing.valuation.standalone import revalue
from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.progress import Progress
from xlriskadj.errors import InputError


@dataclass(frozen=True, eq=False, kw_only=True)
class TodaysInputs:
    """Each valuation is an amount for each account, at the average exchange rate unless it says otherwise."""

    prior: Prior
    added: Additions
    last: LastInputs
    progress: Progress

    @functools.cached_property
    def old_on_last_method(self) -> FloatArray:
        """The RA of the old business alone, under the last closing's method.

        Today's inputs may not serve that method, as when margins are dropped. The effect of the change is
        then measured on the last inputs instead. If those cannot serve today's method either, it is not shown
        apart.
        """
        if self.prior.last_on_todays_method:
            today = self.last.today_on(self.last.period.todays_curve)
            before, after = (
                self.last.value(closing, today)
                for closing in (self.prior.closing, self.prior.last_on_todays_method)
            )
            return self.old_alone - (after - before)
        return self.on_last_method.old_business_alone

    @functools.cached_property
    def on_last_method(self) -> Additions:
        """Today's inputs under the last closing's method if they can serve it, and otherwise as booked."""
        if self.prior.today_on_last_method is None:
            return self.added
        return Additions(self._book_on_last_method(self.prior.today_on_last_method), self.added.accounts)

    @property
    def old_alone(self) -> FloatArray:
        """The RA of the old business alone, under today's method."""
        return self.added.old_business_alone

    @property
    def old_diversified(self) -> FloatArray:
        """The old business's part of the RA as booked, in which it diversifies with the additions."""
        return self.as_booked - self.added.on_todays_curve

    @property
    def as_booked(self) -> FloatArray:
        """The whole RA as booked."""
        return self.added.as_booked

    @functools.cached_property
    def at_closing_rates(self) -> FloatArray:
        """The same at today's closing exchange rates, which is the closing balance."""
        return self.added.accounts.at_closing_rates(self.added.booked)

    @property
    def translation(self) -> FloatArray:
        """The RA at the closing rate, less the same at the average rate."""
        return self.at_closing_rates - self.as_booked

    def _book_on_last_method(self, closing: Closing) -> BookedRA:
        valuation = revalue(closing, ValuationPoint(), self.progress)
        try:
            return allocate(valuation, progress=self.progress)
        except InputError:
            # The last allocation key has run out, so today's serves.
            method = replace(valuation.method, allocation=self.added.booked.closing.method.allocation)
            return allocate(replace(valuation, method=method), progress=self.progress)
