"""The `ExchangeRates` table, and the currency of each group and treaty."""

import re
from collections.abc import Iterable, Mapping

from xlriskadj.closing.bases._basis import fault
from xlriskadj.closing.model.group import Currency, Group, GroupKey
from xlriskadj.closing.reading.keys import Keys
from xlriskadj.inputs.notation import written_number
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.tables import Record, Table
from xlriskadj.inputs.values import fold

REPORTING = Currency()
_FAR_APART = 1.1  # A period's average rate is seldom a tenth from its closing rate.


class Currencies:
    """The closing's currencies. A rate is the amount of the reporting currency for one unit of another.

    Attributes:
        foreign: The currencies other than the reporting one, by folded name.
    """

    def __init__(self, setting: str, tables: Mapping[str, Table], problems: Problems) -> None:
        """`setting` is the setting "currency", such as "EUR thousands". It is empty if none is given."""
        self._problems = problems
        self._sound = tables["ExchangeRates"].sound
        self._reporting_names = _reporting_names(setting, tables)
        self.foreign: dict[str, Currency] = {}
        for record in tables["ExchangeRates"].records():
            self._read_rates(record)

    def named(self, name: str) -> Currency | None:
        """The currency of that name, or `None` if the closing has none."""
        if fold(name) in self._reporting_names:
            return REPORTING
        return self.foreign.get(fold(name))

    def of(self, record: Record | None) -> Currency:
        """The currency that a row of `Groups` or `Treaties` names. The default is the reporting currency."""
        if record is None or not record["currency"]:
            return REPORTING
        name = record["currency"]
        currency = self.named(name)
        if currency is None and self._sound:
            message = (
                f'there is no exchange rate for "{name}". Add it to ExchangeRates or, if it is the reporting '
                'currency, name it in the setting "currency".'
            )
            self._problems.add_error(fault(record, "currency", message))
        return currency or REPORTING

    def check_stated(self, table: Table, keys: Keys, groups: Mapping[GroupKey, Group]) -> None:
        """Refuse each column's first amount whose cell or header names another currency than its group's."""
        for column, stated in table.currencies.items():
            for (key, _), rows in keys.rows(table).items():
                own_codes = self._codes_of(groups.get(key))
                if not own_codes:
                    continue
                wrong_rows = [row for row in rows if _codes([stated[row]]) - own_codes]
                if wrong_rows:
                    row, own_code = wrong_rows[0], min(own_codes)
                    message = (
                        f"is in {stated[row]}, but group {key} is in {own_code}. Give its amounts in "
                        f'{own_code}, or change its "currency" in Groups.'
                    )
                    self._problems.add(table.where(row, column), message)
                    break

    def _read_rates(self, record: Record) -> None:
        name, closing_rate, average_rate = record["currency"], record["closing rate"], record["average rate"]
        if fold(name) in self.foreign:
            self._problems.add_error(fault(record, "currency", f'"{name}" has two rows. Keep one.'))
        elif fold(name) not in self._reporting_names:
            currency = Currency(fold(name), closing_rate=closing_rate, average_rate=average_rate)
            self.foreign[currency.name] = currency
        elif closing_rate != 1 or average_rate not in (None, 1):
            message = f'"{name}" is the reporting currency, so its rate is 1. Remove the row.'
            self._problems.add_error(fault(record, "closing rate", message))

    def _codes_of(self, group: Group | None) -> set[str]:
        """The codes, such as EUR, that a group's amounts may bear. There are none if its own is unknown."""
        if group is None:
            return set()
        if group.currency.name:
            return _codes([group.currency.name])
        return _codes(self._reporting_names)


def warn_of_inverted_rates(table: Table, warnings: list[str]) -> None:
    """Warn of an average rate that seems to be quoted the other way round from its closing rate."""
    for record in table.records():
        closing, average = record["closing rate"], record["average rate"]
        if average is None:
            continue
        gap = _larger_over_smaller(average, closing)
        gap_if_inverted = _larger_over_smaller(1 / average, closing)
        if gap > _FAR_APART and gap > gap_if_inverted**2:
            warnings.append(
                f"{record.where('average rate')}: {average:g} is far from the closing rate of {closing:g}, "
                "but near its inverse. Check that both are units of the reporting currency for one of this."
            )


def _reporting_names(setting: str, tables: Mapping[str, Table]) -> set[str]:
    """The folded names that stand for the reporting currency: the whole setting, and each of its words."""
    words = re.findall(r"[^\s,()']+", setting)
    names = {fold(name) for name in (setting, *words)}
    of_groups = {fold(name or "") for name in tables["Groups"]["currency"]}
    if not setting and len(of_groups) == 1 and len(tables["ExchangeRates"]) == 0:
        names |= of_groups  # All groups are in one currency, and nothing is to be converted.
    return names


def _larger_over_smaller(first: float, second: float) -> float:
    return max(first / second, second / first)


def _codes(names: Iterable[str]) -> set[str]:
    """The three-letter codes among names and symbols. A symbol such as $ does not say which it is."""
    currencies = (written_number(f"1 {name.upper()}").currency for name in names)
    return {code for code in currencies if len(code) == 3 and code.isalpha()}
