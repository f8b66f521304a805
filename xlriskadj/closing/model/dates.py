"""Time between dates, counted in months so that month ends lie a whole number apart."""

import calendar
import datetime as dt


def months_after(start: dt.date, months: int) -> dt.date:
    """The same day of a later or earlier month; from a month's end, that month's end."""
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    at_end = start.day == calendar.monthrange(start.year, start.month)[1]
    return dt.date(year, month + 1, last if at_end else min(start.day, last))


def months_between(start: dt.date, end: dt.date) -> float:
    """Whole months, and then the days left as a share of their month. It is negative if `end` is earlier."""
    whole = 12 * (end.year - start.year) + end.month - start.month
    if start.day == end.day:
        return float(whole)
    if months_after(start, whole) > end:
        whole -= 1
    before, after = months_after(start, whole), months_after(start, whole + 1)
    return whole + (end - before).days / (after - before).days
