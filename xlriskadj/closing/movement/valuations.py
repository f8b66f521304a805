"""The valuations that end the movement's steps."""

from xlriskadj.closing.model.closing import Prior
from xlriskadj.closing.model.reporting_period import ReportingPeriod
from xlriskadj.closing.movement.accounts import Accounts
from xlriskadj.closing.movement.additions import Additions
from xlriskadj.closing.movement.last_inputs import LastInputs
from xlriskadj.closing.movement.locked_in import LockedIn
from xlriskadj.closing.movement.old_business import OldBusiness
from xlriskadj.closing.movement.todays_inputs import TodaysInputs
from xlriskadj.closing.valuation.booking import BookedRA
from xlriskadj.core.progress import Progress


class Valuations:
    """Each valuation is worked out when a step first asks for it, as an amount for each of the `accounts`.

    Attributes:
        old_business: Today's flows and stresses, without what the period added.
        last: The valuations of the last closing's inputs.
        added: Those of what the period added.
        today: Those of today's inputs.
        locked_in: The effects of locked-in discount rates.
    """

    def __init__(self, prior: Prior, booked: BookedRA, progress: Progress) -> None:
        self.prior = prior
        self.period = ReportingPeriod(last=prior.closing, today=booked.closing)
        self.accounts = Accounts(self.period)
        self.old_business = OldBusiness(booked.closing)
        self.last = LastInputs(prior, self.period, self.accounts, self.old_business, progress)
        self.added = Additions(booked, self.accounts)
        self.today = TodaysInputs(prior=prior, added=self.added, last=self.last, progress=progress)
        self.locked_in = LockedIn(today=self.today, last=self.last, progress=progress)
