"""The movement from the opening to the closing RA, as one list of steps (IFRS 17 paragraphs 100 to 106).

Each group's remaining coverage and incurred claims are rolled forward apart (paragraph 100), and so is the RA
that each cedes to each treaty (paragraph 98). Whether a change for future service adjusts the CSM or a loss
component is left to the CSM engine. Each of these balances has three parts:

- `old` is the RA of the business that the last closing had;
- `added` is the RA of what the period added, such as new contracts and newly incurred claims;
- `translation` is the effect of stating a balance at its closing exchange rate, since the other two parts
  are at the period's average rate.

Each step values some of those parts again, with one thing changed. Its amount is the change in the balance
since the step before, so the order matters. The sheets, the JSON, the ledger and the manual's table are all
made from this list. The valuations that it names are in `last_inputs`, `todays_inputs`, `additions` and
`locked_in`. The package `paths` says how a row's loss moves to another date and to another curve.
"""

from collections.abc import Callable
from dataclasses import dataclass

from xlriskadj.closing.movement import lines
from xlriskadj.closing.movement.lines import Always, Finance, FutureOrPastService, Release, Reporting
from xlriskadj.closing.movement.valuations import Valuations
from xlriskadj.core.arrays import FloatArray

EndsWith = Callable[[Valuations], FloatArray]
"""Picks the valuation that ends a step: an amount for each account, in the reporting currency."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """An item of the movement.

    Attributes:
        key: Its name in the JSON and the ledger.
        title: Its heading on the sheets.
        paragraph: The paragraphs of IFRS 17 that bear on it.
        about: What is valued, in the manual's words.
        reported: The rule that picks its line of the reconciliation.
        old: The valuation of the old business that ends the step. Without one, that part stays as it was.
        added: The same for what the period added.
        translation: The same for the effect of the closing exchange rate.
    """

    key: str
    title: str
    paragraph: str
    about: str
    reported: Reporting
    old: EndsWith | None = None
    added: EndsWith | None = None
    translation: EndsWith | None = None


STEPS = (
    Step(
        key="opening",
        title="Opening, as booked",
        paragraph="101(b)",
        about="The RA that the last closing booked.",
        reported=Always(lines.OPENING),
        old=lambda ra: ra.last.as_booked,
        translation=lambda ra: ra.last.translation,
    ),
    Step(
        key="restatement",
        title="Restatement of the opening",
        paragraph="99(b)",
        about="The last inputs, valued again. It should be nil. A check fails if it is beyond numerical "
        "error, which means that the file was edited or that a later version has corrected a result. If it "
        "is material, consider IAS 8.",
        reported=FutureOrPastService(),
        old=lambda ra: ra.last.valued_again,
    ),
    Step(
        key="new",
        title="New groups and treaties",
        paragraph="104(a)(iii), 107(c)",
        about="New groups, contracts and treaties, on the date of their recognition.",
        reported=Always(lines.NEW_BUSINESS),
        added=lambda ra: ra.added.new_business,
    ),
    Step(
        key="incurred",
        title="Claims newly incurred",
        paragraph="103(b)(i), 104(b)(ii)",
        about="Claims that were incurred in the period and are still unpaid.",
        reported=Always(lines.CURRENT_SERVICE),
        added=lambda ra: ra.added.recognised,
    ),
    Step(
        key="accretion",
        title="Interest accretion",
        paragraph="81, 87(a)",
        about="All of these, with interest up to today: on the last closing's curve or, for new business, on "
        "the curve of its recognition.",
        reported=Finance(otherwise=Release()),
        old=lambda ra: ra.last.with_interest,
        added=lambda ra: ra.added.with_interest,
    ),
    Step(
        key="release",
        title="Expected release",
        paragraph="104(b)(ii), and 106(a)(ii) for revenue",
        about="The position `expected`, on the last method and the forward rates of those curves. A row "
        "without one, and the new business, move on to today along their expected paths. What a group takes "
        "over from others is left out.",
        reported=Release(),
        old=lambda ra: ra.last.moved_on - ra.last.taken_over,
        added=lambda ra: ra.added.moved_on,
    ),
    Step(
        key="rates",
        title="Change in discount rates",
        paragraph="81, 87(a)",
        about="The same, on today's curve. A stress that followed its path moves as today's runs do.",
        reported=Finance(otherwise=FutureOrPastService()),
        old=lambda ra: ra.last.on_todays_curve - ra.last.taken_over,
        added=lambda ra: ra.added.on_todays_curve,
    ),
    Step(
        key="reallocation",
        title="Reallocation",
        paragraph="104(a), 104(c)",
        about="The same, with what a group takes over from others, and diversified at today's exchange "
        "rates.",
        reported=FutureOrPastService(),
        old=lambda ra: ra.last.expected_today - ra.last.foreign_layers,
    ),
    Step(
        key="exchange",
        title="Exchange differences",
        paragraph="30, 105(d)",
        about="The same, with the effect of exchange rates on layers in another currency than the group's. "
        "The balance goes from the last closing rate to today's.",
        reported=Always(lines.EXCHANGE),
        old=lambda ra: ra.last.expected_today,
        translation=lambda ra: ra.today.translation,
    ),
    Step(
        key="estimates",
        title="Change in estimates",
        paragraph="104(a), 104(c), B96(d)",
        about="Today's inputs without what the period added, on the last method. Where a group has "
        "locked-in rates, the next step's amount is left out. The positions of `Analysis` split the sum "
        "of the two.",
        reported=FutureOrPastService(),
        old=lambda ra: ra.today.old_on_last_method - ra.locked_in.gap_in_changes,
    ),
    Step(
        key="locked_in",
        title="Current less locked-in rates",
        paragraph="B72(c), B96(d), B97(a)",
        about="The changes that adjust the CSM at current rates, less the same at locked-in rates. They are "
        "those of the estimates, the method and diversification.",
        reported=Finance(otherwise=FutureOrPastService()),
        old=lambda ra: ra.today.old_on_last_method,
    ),
    Step(
        key="method",
        title="Change of method",
        paragraph="104(a), 104(c), and 117(b) for the note",
        about="Today's inputs without what the period added, on today's method.",
        reported=FutureOrPastService(),
        old=lambda ra: ra.today.old_alone,
    ),
    Step(
        key="diversification",
        title="Diversification with new groups",
        paragraph="104(a), 104(c), B88(a)",
        about="The same, diversified with what the period added. That gives the RA as booked today.",
        reported=FutureOrPastService(),
        old=lambda ra: ra.today.old_diversified,
    ),
)

OPENING = STEPS[0]
CLOSING = Step(
    key="closing",
    title="Closing",
    paragraph="101(b)",
    about="The RA as booked today. A check shows that the steps add up to it.",
    reported=Always(lines.CLOSING),
)
"""The closing balance, which is shown with the steps. It is taken from the booking, and not added up."""
