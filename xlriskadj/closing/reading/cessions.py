"""The rows of `Cessions`: which risks each one reaches, and whether a risk's cessions fit together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from xlriskadj.closing.bases._basis import bases, fault
from xlriskadj.closing.model.group import Group, GroupKey, Liability
from xlriskadj.closing.model.treaty import Cession, Treaty
from xlriskadj.closing.reading.keys import Keys
from xlriskadj.closing.reading.treaty_terms import with_article
from xlriskadj.errors import InputError, Problem
from xlriskadj.inputs.tables import Record, Table, unknown_name
from xlriskadj.inputs.values import fold

SHARE_ROUNDING = 1e-9
"""Shares that differ by no more than this are taken as equal."""


class CessionReader:
    """Gathers the cessions of every risk of every group, from one row of `Cessions` at a time.

    Attributes:
        cessions: For each group and each of its risks by folded name, a cession for each treaty that covers
            it. They are sorted by the treaty's name.
        treaty_records: The row of `Treaties` for each name, even where its terms are faulty.
    """

    def __init__(
        self,
        tables: Mapping[str, Table],
        keys: Keys,
        treaties: Mapping[str, Treaty],
        groups: Mapping[GroupKey, Group],
    ) -> None:
        self._tables = tables
        self._keys = keys
        self._treaties = treaties
        self._groups = groups
        self.treaty_records = {record["treaty"]: record for record in tables["Treaties"].records()}
        self.cessions: dict[GroupKey, dict[str, list[Cession]]] = {key: {} for key in groups}
        self._risk_spellings: dict[str, str] = {}
        for record in tables["Risks"].records():
            key, risk = keys.of(record), fold(record["risk"])
            if key in groups:
                self.cessions[key][risk] = []
                self._risk_spellings[risk] = record["risk"]

    def add(self, record: Record) -> None:
        """Add a row of `Cessions` to each risk that it covers, or raise an `InputError`."""
        name = record["treaty"]
        if name not in self.treaty_records and self._tables["Treaties"].sound:
            if not self.treaty_records:
                raise fault(record, "treaty", "add it to Treaties.")
            raise fault(record, "treaty", unknown_name("treaty", name, list(self.treaty_records)))
        groups = self._named_groups(record)
        if name not in self._treaties or not groups or not self._tables["Risks"].sound:
            return  # The fault in the treaty, the group or the risks is reported where it lies.

        for group, risk in self._covered_risks(record, groups):
            cession = _cession(record, self._treaties[name], self.treaty_records[name]["share"], group)
            by_risk = self.cessions[group.key]
            try:
                by_risk[risk] = _joined(by_risk[risk], cession)
            except InputError as error:
                message = f'{self._risk_spellings[risk]} risk of "{record["group"]}" {error}'
                raise InputError(Problem(record.where("treaty"), message)) from None

    def _named_groups(self, record: Record) -> list[Group]:
        """The liabilities of the row's group that it covers. A blank liability covers both."""
        liabilities = get_args(Liability) if record["liability"] is None else (record["liability"],)
        named = [self._keys.key(record["group"], liability) for liability in liabilities]
        return [self._groups[key] for key in named if key in self._groups]

    def _covered_risks(self, record: Record, groups: Sequence[Group]) -> list[tuple[Group, str]]:
        """Each of those liabilities with each risk that the row covers, unless its flows end too soon."""
        borne = [(group, risk) for group in groups for risk in self.cessions[group.key]]
        covered = borne
        if record["risk"]:
            covered = [(group, risk) for group, risk in borne if risk == fold(record["risk"])]
            if not covered:
                known = list(dict.fromkeys(self._risk_spellings[risk] for _, risk in borne))
                raise fault(record, "risk", f"for this group, {unknown_name('risk', record['risk'], known)}")

        first, last = record["first period"], record["last period"]
        if first is None:
            return covered
        if (last is not None and first > last) or all(first > group.periods for group in groups):
            raise fault(
                record, "first period", "is after the last period, so nothing is covered. Correct it."
            )
        return [(group, risk) for group, risk in covered if first <= group.periods]


def check_per_risk_cover(record: Record, cessions: Sequence[Cession]) -> None:
    """A row of `Risks` needs one excess of loss treaty if it names its net claims, and otherwise none."""
    treaties = [cession.treaty.name for cession in cessions if cession.treaty.is_per_risk]
    column = bases()[record["basis"]].net_column
    if column is None:
        if treaties:
            message = (
                f'"{treaties[0]}" is an excess of loss, which needs the basis "triangle" and a net triangle, '
                'or the basis "cov" and a net share. On Cessions, name only the risks that have those.'
            )
            raise fault(record, "basis", message)
    elif len(treaties) > 1:
        message = (
            f'cannot be split between "{treaties[0]}" and "{treaties[1]}". Enter the layers as one treaty.'
        )
        raise fault(record, column, message)
    elif treaties and record[column] is None:
        message = f'is blank, but "{treaties[0]}" covers this row. Say here what it leaves.'
        raise fault(record, column, message)
    elif not treaties and record[column] is not None:
        message = 'no treaty of the type "excess of loss" covers this row. Add one to Treaties and Cessions.'
        raise fault(record, column, message)


def _cession(record: Record, treaty: Treaty, treaty_share: float | None, group: Group) -> Cession:
    """What a row of `Cessions` cedes of a group. Its own share overrides the `treaty_share`."""
    for column in ("share", "first period", "last period"):
        if treaty.kind != "quota share" and record[column] is not None:
            message = f"applies to a plain quota share, not to {with_article(treaty.kind)}. Clear it."
            raise fault(record, column, message)

    shares = np.zeros(max(group.periods, 1))
    if treaty.is_proportional:
        share = treaty_share if record["share"] is None else record["share"]
        if share is None:
            raise fault(record, "share", "no share is given. Enter it here or in Treaties.")
        first_period = record["first period"] or 1
        shares[first_period - 1 : record["last period"]] = share
    return Cession(treaty, shares=shares, with_ra=_cedes_an_ra(treaty, group))


def _cedes_an_ra(treaty: Treaty, group: Group) -> bool:
    """Incurred claims always do. Remaining coverage goes by the treaty's own measurement (paragraph 69)."""
    if group.liability == "LIC":
        return True
    if treaty.measurement is None:
        return group.issued_with_ra
    return treaty.measurement == "GMM"


def _joined(cessions: Sequence[Cession], new: Cession) -> list[Cession]:
    """A risk's cessions with one more. A treaty that stands on several rows has its periods joined.

    The message of any `InputError` completes a sentence whose subject is the risk.
    """
    others = []
    for cession in cessions:
        if cession.treaty is not new.treaty:
            others.append(cession)
        elif new.treaty.layer is not None or np.any(cession.shares * new.shares):
            raise InputError("is already ceded to this treaty. Keep one row for each period.")
        else:
            new = replace(new, shares=cession.shares + new.shares)
    joined = sorted([*others, new], key=lambda cession: cession.treaty.name)
    _check_shares(joined)
    _check_stop_losses(joined)
    return joined


def _check_shares(cessions: Sequence[Cession]) -> None:
    """No period may be ceded more than in full, and a sliding scale needs the same total in every period."""
    total = np.sum([cession.shares for cession in cessions], axis=0)
    if total.max() > 1 + SHARE_ROUNDING:
        raise InputError(
            f"is ceded {total.max():.1%} in period {total.argmax() + 1}. Lower the shares to 100% in all."
        )
    has_sliding_scale = any(cession.treaty.kind == "sliding scale" for cession in cessions)
    if has_sliding_scale and np.ptp(total) > SHARE_ROUNDING:
        raise InputError("has both a sliding scale and a cession limited to some periods. Split the group.")


def _check_stop_losses(cessions: Sequence[Cession]) -> None:
    """No part of a loss may be ceded more than in full. Layers are compared in the reporting currency."""
    layers = []
    for cession in cessions:
        treaty = cession.treaty
        if treaty.kind == "stop-loss" and treaty.layer is not None:
            layers.append(treaty.layer.times(treaty.currency.closing_rate))

    # The share ceded rises only where a layer attaches, so those are the losses to look at.
    for loss in [layer.attachment for layer in layers]:
        paying = [layer for layer in layers if layer.attachment <= loss < layer.attachment + layer.width]
        if sum(layer.share for layer in paying) > 1 + SHARE_ROUNDING:
            raise InputError(
                f"is ceded more than 100% above a loss of {loss:,.0f}. Separate the stop-loss layers."
            )
