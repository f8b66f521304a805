"""The ceded RA, which is the amount of risk that is transferred to reinsurers (IFRS 17 paragraph 64).

By default it is the gross RA less the RA that the same method gives on the net losses, which are diversified
on their own. That difference goes to the rows in two parts.

1. Each row cedes the same part of its booked RA as of its stand-alone RA.
2. What is left arises since the net business diversifies differently. It goes to the reinsured rows, by the
   stand-alone RA that each gave up.

With the setting `ceded ra` at `proportional`, only the first part is ceded. A row's ceded RA is then divided
among its treaties by `relief.treaty_shares`. Arrays are rows by dates, in the reporting currency.
"""

from typing import NamedTuple

import numpy as np

from xlriskadj.closing.model.row_loss import GrossAndNet
from xlriskadj.closing.valuation.allocation import floored
from xlriskadj.closing.valuation.standalone import Valuation
from xlriskadj.core.arrays import FloatArray, ratios


class RowRA(NamedTuple):
    """Each row's stand-alone RA, and its Euler part of the diversified RA."""

    standalone: FloatArray
    euler: FloatArray


class Ceded(NamedTuple):
    """Each row's ceded RA, and the part of it that comes from the net business diversifying differently."""

    ra: FloatArray
    diversification: FloatArray


def ceded_ra(
    valuation: Valuation, gross: FloatArray, *, issued: GrossAndNet[RowRA], all_rows: GrossAndNet[RowRA]
) -> Ceded:
    """What each row cedes.

    Args:
        valuation: The rows, with their treaties and the method.
        gross: Each row's booked gross RA, after any key.
        issued: The amounts of the contracts issued.
        all_rows: The amounts that the rows would have if PAA coverage had an RA too. A treaty under the
            general model cedes those on such coverage, since it still transfers that risk.
    """
    closing, method = valuation.closing, valuation.method
    if not closing.treaties:
        return Ceded(ra=np.zeros_like(gross), diversification=np.zeros_like(gross))
    ra, diversification = _transferred(valuation, issued, booked=gross)
    if valuation.has_rows_only_to_cede:
        as_if = _transferred(valuation, all_rows, booked=all_rows.gross.euler)
        has_ra = valuation.has_ra[:, np.newaxis]
        ra = np.where(has_ra, ra, as_if.ra)
        diversification = np.where(has_ra, diversification, as_if.diversification)
    if method.floor_at_zero:
        ra = floored(closing.units(method.diversification), ra, kept=ra > 0)
    return Ceded(ra=ra, diversification=diversification)


def _transferred(valuation: Valuation, rows: GrossAndNet[RowRA], *, booked: FloatArray) -> Ceded:
    gross, net = rows
    # A row with no treaty cedes nothing, though its share of a triangle's net risk may differ from the gross.
    is_ceded = np.array([[bool(loss.cessions)] for loss in valuation.losses], dtype=np.bool_)
    given_up = is_ceded * (gross.standalone - net.standalone)
    part_ceded = ratios(given_up, gross.standalone)
    if valuation.method.ceded_ra == "proportional":
        return Ceded(ra=booked * part_ceded, diversification=np.zeros_like(booked))

    units = valuation.closing.units(valuation.method.diversification)
    # If no row of a unit gave up anything, those that have cover share alike.
    has_cover = is_ceded & (gross.standalone > 0)
    weights = np.where(units.total(abs(given_up)) > 0, abs(given_up), has_cover)
    shares = ratios(weights, units.total(weights))

    transferred = gross.euler - net.euler
    left_over = units.total(transferred - booked * part_ceded)
    # A key moves RA between rows, which is no diversification. So that part is measured without the key.
    left_over_without_key = units.total(transferred - gross.euler * part_ceded)
    return Ceded(ra=booked * part_ceded + left_over * shares, diversification=left_over_without_key * shares)
