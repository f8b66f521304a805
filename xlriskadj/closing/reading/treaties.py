"""Reinsurance held: the `Treaties` and `Cessions` tables, and what they change in a group."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from xlriskadj.closing.model.group import Group, GroupKey
from xlriskadj.closing.model.row import Row
from xlriskadj.closing.model.treaty import Cession, Treaty
from xlriskadj.closing.reading.cessions import SHARE_ROUNDING, CessionReader, check_per_risk_cover
from xlriskadj.closing.reading.currencies import Currencies
from xlriskadj.closing.reading.keys import Keys
from xlriskadj.closing.reading.treaty_terms import read_treaty
from xlriskadj.errors import InputError
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.tables import Record, Table
from xlriskadj.inputs.values import fold


def read_treaties(table: Table, currencies: Currencies, problems: Problems) -> dict[str, Treaty]:
    """The treaties whose terms have no fault, by name."""
    treaties = {}
    for record in table.records():
        with problems.at():
            treaties[record["treaty"]] = read_treaty(record, currencies.of(record))
    return treaties


def read_cessions(
    tables: Mapping[str, Table],
    keys: Keys,
    treaties: Mapping[str, Treaty],
    groups: Mapping[GroupKey, Group],
    problems: Problems,
) -> dict[GroupKey, dict[str, list[Cession]]]:
    """Each group's cessions, for each of its risks by folded name. A risk that is not ceded has none."""
    table = tables["Cessions"]
    problems_before = len(problems)
    reader = CessionReader(tables, keys, treaties, groups)
    for record in table.records():
        with problems.at():
            reader.add(record)
    if table.sound:
        for name, record in reader.treaty_records.items():
            if name not in table["treaty"]:
                problems.add(record.where("treaty"), "this treaty covers nothing. Add its rows to Cessions.")

    # After a fault, an excess of loss that seems to be missing may be the one that could not be read.
    has_every_treaty = tables["Treaties"].sound and len(treaties) == len(reader.treaty_records)
    has_every_cession = table.sound and len(problems) == problems_before
    if has_every_treaty and has_every_cession:
        for record in tables["Risks"].records():
            key = keys.of(record)
            if key in groups:
                with problems.at():
                    check_per_risk_cover(record, reader.cessions[key][fold(record["risk"])])
    return reader.cessions


def reinsured(
    group: Group,
    record: Record | None,
    cessions: Mapping[str, list[Cession]],
    problems: Problems,
    warnings: list[str],
) -> Group:
    """The group as its reinsurance leaves it.

    One that has no RA of its own is valued after all if a treaty cedes an RA on it (IFRS 17 paragraph 69).
    One that was entered net of reinsurance is grossed up.

    `record` is its row of `Groups`, if it has one, and `cessions` are its own, by risk.
    """
    all_cessions = [cession for of_risk in cessions.values() for cession in of_risk]
    if not group.issued_with_ra and any(cession.with_ra for cession in all_cessions):
        with problems.at(group.where):
            # Its curve has not had to reach its flows so far. This raises if it does not.
            group.future(group.discounting.current, group.periods_in_boundary)
            group = replace(group, covered=True)
    for treaty in dict.fromkeys(cession.treaty for cession in all_cessions):
        _warn_of_default_terms(treaty, group, warnings)
    if record is not None and record["net of reinsurance"]:
        with problems.at(record.where("net of reinsurance")):
            group = replace(group, gross_up=_gross_up(cessions))
    return group


def _warn_of_default_terms(treaty: Treaty, group: Group, warnings: list[str]) -> None:
    """Warn where the treaty's default measurement or currency may not be what the user means."""
    if not group.issued_with_ra and treaty.measurement is None:
        warnings.append(
            f'{treaty.where}: "{treaty.name}" cedes no RA on PAA coverage that is not onerous. Enter its '
            'own "measurement": it does cede one under GMM (paragraph 69).'
        )
    if treaty.layer is not None and group.currency.name and not treaty.currency.name:
        warnings.append(
            f'{treaty.where}: the amounts of "{treaty.name}" are in the reporting currency, and '
            f'{group.key} is not. If they are in that of the group, enter it as the treaty\'s "currency".'
        )


def _gross_up(cessions: Mapping[str, list[Cession]]) -> float:
    """What turns a group's net amounts into gross ones: 1 / (1 - quota share), as in Drobny (2022)."""
    kinds = set()
    ceded_shares: list[float] = []  # The total share of each risk in each period.
    for of_risk in cessions.values():
        kinds |= {cession.treaty.kind for cession in of_risk}
        ceded_shares.extend(np.atleast_1d(sum(cession.shares for cession in of_risk)))

    is_one_quota_share = kinds == {"quota share"} and np.ptp(ceded_shares) <= SHARE_ROUNDING
    if not (is_one_quota_share and 0 < ceded_shares[0] < 1 - SHARE_ROUNDING):
        raise InputError(
            "net amounts can be grossed up only under plain quota shares that cede the same part of "
            "every risk and period, below 100%. Check the group's cessions, or enter it gross."
        )
    return 1 / (1 - float(ceded_shares[0]))


def refuse_layers_across_risks(rows: Iterable[Row], problems: Problems) -> None:
    """Refuse a stop-loss or a sliding scale that covers several risks, as a closing by copula must.

    A layer is shared among its rows, which under a copula would cap each risk and not their total.
    """
    risks_covered: dict[Treaty, set[int]] = defaultdict(set)
    for row in rows:
        for cession in row.cessions:
            risks_covered[cession.treaty].add(row.risk)
    for treaty, risks in risks_covered.items():
        if treaty.layer is not None and len(risks) > 1:
            problems.add(
                treaty.where,
                f"a {treaty.kind} over several risks cannot be booked under a copula. Set aggregation to "
                '"correlation", or give the covered total as one row of scenarios.',
            )
