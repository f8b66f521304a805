"""Selected variability, margin rates and the lognormal total, against scipy's distributions."""

import numpy as np
import pytest
from scipy import stats

from tests.support.closing import close, curve, flows, refusal, report, stored, stress
from tests.support.life_book import NEXT_YEAR, by_group
from xlriskadj import udfs
from xlriskadj.closing.reading import read_closing
from xlriskadj.closing.valuation.booking import book
from xlriskadj.inputs.files import open_book
from xlriskadj.jobs.verify import verify
from xlriskadj.templates._template import templates

RATE = 0.03
PAID = {"Motor": [5000.0, 2500, 900, 200], "Liability": [800.0, 1200, 1100, 700, 300]}
COVS = {"Motor": 0.09, "Liability": 0.22}
MATRIX = np.array([[1, 0.3], [0.3, 1]])
TOTAL = {"aggregation": "lognormal total"}
CAPITAL = {"method": "cost of capital", "coc rate": 0.06}
MARGINS = {"method": "margins"}
QUOTA_SHARE = {
    "Treaties": [{"treaty": "Q", "type": "quota share", "share": 0.4}],
    "Cessions": [{"treaty": "Q", "group": "Motor"}],
}


def value(amounts, rate=RATE):
    return sum(amount * (1 + rate) ** -year for year, amount in enumerate(amounts, 1))


def lognormal(mean, deviation):
    variance = np.log1p((deviation / mean) ** 2)
    return stats.lognorm(np.sqrt(variance), scale=mean * np.exp(-variance / 2))


def margin(mean, deviation, level=0.75):
    return lognormal(mean, deviation).ppf(level) - mean if mean else 0.0


def total(means, level=0.75, covs=None):
    """The lognormal total's margin, and each line's share of it."""
    deviations = np.array(means) * (list(COVS.values()) if covs is None else covs)
    variances = deviations * (MATRIX @ deviations)
    return margin(sum(means), np.sqrt(variances.sum()), level) * variances / variances.sum()


def tables(paid=PAID, rate=RATE, **more):
    return {
        "CashFlows": [row for name, amounts in paid.items() for row in flows(name, amounts)],
        "Risks": [
            {"group": x, "risk": x, "basis": "cov", "cov": COVS[x], "liability": "LIC", **more} for x in paid
        ],
        "Correlation": [
            {"risk": x, **dict(zip(COVS, row.tolist(), strict=True))}
            for x, row in zip(COVS, MATRIX, strict=True)
        ],
        "Curve": curve([rate] * 6),
    }


def amounts(summary, key="ra"):
    return [group[key] for group in summary["groups"]]


MEANS = [value(paid) for paid in PAID.values()]
MOTOR = {"Motor": PAID["Motor"]}


def test_the_cov_is_on_the_outflows_and_not_on_the_net_flows():
    given = tables(MOTOR)
    given["CashFlows"] += flows("Motor", [-6000, 0, 0, 0])
    assert close(**given)["total"]["ra"] == pytest.approx(margin(MEANS[0], 0.09 * MEANS[0]))


def test_its_capital_runs_off_with_the_outflows_whatever_the_settings_driver():
    left = [value(PAID["Motor"][year:]) for year in range(4)]
    capital = [margin(mean, 0.09 * mean, 0.995) for mean in left]
    summary = close(CAPITAL | {"driver": "present value"}, **tables(MOTOR))
    assert summary["total"]["ra"] == pytest.approx(0.06 * value(capital))
    assert summary["warnings"] == []


def test_a_cov_over_one_year_is_brought_to_the_lifetime_by_its_outflows():
    left = [value(PAID["Motor"][year:]) * (1 + RATE) ** -year for year in range(4)]
    summary = close({"horizon": "lifetime"}, **tables(MOTOR, model="normal", horizon="one year"))
    assert summary["total"]["ra"] == pytest.approx(stats.norm.ppf(0.75) * 0.09 * np.linalg.norm(left))


def test_a_groups_outflows_count_once_in_the_total_however_many_risks_it_has():
    risks = [{"group": "Motor", "risk": name, "basis": "cov", "cov": cov} for name, cov in COVS.items()]
    summary = close(TOTAL, **tables(MOTOR) | {"Risks": risks})
    deviation = MEANS[0] * np.sqrt(0.09**2 + 0.22**2 + 2 * 0.3 * 0.09 * 0.22)
    assert summary["total"]["ra"] == pytest.approx(margin(MEANS[0], deviation))


def test_the_net_total_is_lognormal_on_the_net_outflows():
    summary = close(TOTAL, **tables(), **QUOTA_SHARE)
    assert summary["total"]["net_ra"] == pytest.approx(total([0.6 * MEANS[0], MEANS[1]]).sum())
    assert summary["total"]["net_confidence_level"] == pytest.approx(0.75)


def test_capital_is_a_lognormal_total_at_each_date_and_its_level_is_read_in_one():
    by_year = [total([value(paid[year:]) for paid in PAID.values()], 0.995) for year in range(5)]
    summary = close(CAPITAL | TOTAL, **tables())
    assert amounts(summary) == pytest.approx(0.06 * value(by_year))
    deviations = np.multiply(MEANS, list(COVS.values()))
    today = lognormal(sum(MEANS), np.sqrt(deviations @ MATRIX @ deviations))
    assert summary["total"]["confidence_level"] == pytest.approx(
        today.cdf(sum(MEANS) + summary["total"]["ra"])
    )


@pytest.mark.parametrize("more", [{}, QUOTA_SHARE], ids=["gross", "reinsured"])
def test_the_totals_sensitivities_and_run_off_are_those_of_closing_again(more):
    summary = close(TOTAL, **tables(), **more)
    changed = {entry["name"]: entry["gross"] for entry in summary["sensitivities"]}
    assert changed["Motor risk 10% larger"] == pytest.approx(total(MEANS, covs=[0.099, 0.22]).sum())
    higher = [value(paid, RATE + 0.01) for paid in PAID.values()]
    assert changed["Discount rates 1 point higher"] == pytest.approx(total(higher).sum())
    in_two_years = [entry["closing"] for entry in summary["run_off"] if entry["period"] == 2]
    assert in_two_years == pytest.approx(total([value(paid[2:]) for paid in PAID.values()]))


@pytest.mark.parametrize("aggregation", ["correlation", "lognormal total"])
def test_a_year_with_new_claims_a_new_curve_and_a_stronger_reserve(aggregation):
    def booked(paid, rate=RATE):
        means = [value(amounts, rate) for amounts in paid]
        if aggregation == "lognormal total":
            return total(means)
        alone = np.array([margin(mean, cov * mean) for mean, cov in zip(means, COVS.values(), strict=True)])
        return alone * (MATRIX @ alone) / np.sqrt(alone @ MATRIX @ alone)

    expected = [np.array(paid[1:]) for paid in PAID.values()]
    old, new = [1.1 * expected[0], expected[1]], np.array([3000.0, 1000, 300])
    settings = {"aggregation": aggregation}
    today = tables({"Motor": old[0] + new, "Liability": old[1]}, 0.04)
    today["CashFlows"] += [row | {"step": "incurred"} for row in flows("Motor", new)]
    done = report(settings | NEXT_YEAR, report(settings, **tables()), **today)
    steps = [entry["steps"] for entry in by_group(done.summary).values()]

    opening = booked(PAID.values())
    assert [x["release"] for x in steps] == pytest.approx(booked(expected) - 1.03 * opening)
    assert [x["rates"] for x in steps] == pytest.approx(booked(expected, 0.04) - booked(expected))
    assert [x["estimates"] for x in steps] == pytest.approx(booked(old, 0.04) - booked(expected, 0.04))
    assert steps[0]["incurred"] == pytest.approx(
        steps[0]["closing"] * value(new, 0.04) / value(old[0] + new, 0.04)
    )
    assert (done.summary["approximate_lines"], done.summary["warnings"]) == ([], [])
    assert verify(stored(done)).differences == []


def rates_only(paid, rate=RATE):
    risks = [{"group": name, "risk": name, "margin rate": 0.06, "liability": "LIC"} for name in paid]
    return tables(paid, rate) | {"Risks": risks, "Correlation": None}


def test_a_margin_rate_needs_no_distribution_but_then_gives_no_level():
    summary = close(MARGINS, **rates_only(PAID), **QUOTA_SHARE)
    assert amounts(summary) == pytest.approx(0.06 * np.array(MEANS))
    assert summary["total"]["ceded_ra"] == pytest.approx(0.4 * 0.06 * MEANS[0])
    assert [summary["total"][f"{x}confidence_level"] for x in ("", "net_", "lifetime_")] == [None] * 3
    assert [entry["level_of_booked"] for entry in summary["aggregations"]] == [None] * 3
    (warning,) = summary["warnings"]
    assert "level cannot be disclosed" in warning


@pytest.mark.parametrize("basis", [None, "cov", "stress"])
def test_one_row_without_a_distribution_withholds_the_level(basis):
    given = tables(**{"margin rate": 0.06})
    given["Risks"][1] |= {"basis": basis, "cov": None}
    assert close(MARGINS, **given)["total"]["confidence_level"] is None


def test_a_margin_rate_applies_to_new_claims_and_to_a_position_as_to_any_outflows():
    today = rates_only({"Motor": [5750, 1990, 520]}, 0.04)
    today["CashFlows"] += [row | {"step": "incurred"} for row in flows("Motor", [3000, 1000, 300])]
    today["CashFlows"] += [row | {"position": "experience"} for row in flows("Motor", [2600, 900, 200])]
    analysis = [{"order": 1, "position": "experience"}]
    summary = close(MARGINS | NEXT_YEAR, report(MARGINS, **rates_only(MOTOR)), Analysis=analysis, **today)
    steps = by_group(summary)["Motor"]["steps"]
    assert (steps["release"], steps["incurred"]) == pytest.approx(
        (-300, 0.06 * value([3000, 1000, 300], 0.04))
    )
    assert steps["rates"] == pytest.approx(0.06 * (value(PAID["Motor"][1:], 0.04) - value(PAID["Motor"][1:])))
    assert summary["analysis"][0]["amount"] == pytest.approx(0.06 * 100 / 1.04)
    assert (summary["approximate_lines"], len(summary["warnings"])) == ([], 1)


STOP_LOSS = {
    "Treaties": [{"treaty": "S", "type": "stop-loss", "attachment": 200}],
    "Cessions": [{"treaty": "S", "group": "Motor"}],
}


@pytest.mark.parametrize(
    ("settings", "given", "words"),
    [
        ({}, tables(MOTOR, cov=9), "Risks!D2 (cov): holds 9"),
        ({}, tables(MOTOR, cov=None), 'the basis "cov" needs a cov'),
        ({}, tables(MOTOR, model="sticky"), "Enter lognormal or normal"),
        ({}, rates_only(MOTOR), 'the method "confidence level" needs a basis'),
        (MARGINS, tables(MOTOR, margin=5, **{"margin rate": 0.06}), "Fill in just one"),
        (MARGINS, tables(MOTOR, **{"margin rate": 6}), "holds 6"),
        (MARGINS, rates_only(MOTOR) | STOP_LOSS, "needs a distribution"),
        (TOTAL, {"CashFlows": flows("A", [-5]), "Risks": [stress("A", "lapse", 3)]}, "needs outflows"),
    ],
)
def test_faulty_rows_are_refused(settings, given, words):
    assert words in refusal(settings, **given)


def test_valid_rows_near_those_close():
    assert close(**tables(MOTOR, cov=0))["total"]["ra"] == 0
    assert close({"measure": "tvar"}, **tables(MOTOR, cov="150%"))["total"]["ra"] > MEANS[0]
    assert close(MARGINS, **tables(MOTOR, **{"margin rate": 0.06}), **STOP_LOSS)["total"]["ceded_ra"] > 0
    assert close(TOTAL | {"measure": "ph"}, **tables(), **STOP_LOSS)["total"]["ceded_ra"] > 0


def test_a_column_cov_beside_a_stress_that_was_worked_out_from_it_is_passed_over():
    summary = close(CashFlows=flows("A", [100]), Risks=[stress("A", "lapse", 25.76, cov=0.1)])
    assert summary["total"]["ra"] == pytest.approx(10 * stats.norm.ppf(0.75), rel=1e-4)
    assert "this cov is not used" in summary["warnings"][0]


def onerous(quarters_left, cover_end="2026-12-31", **row):
    """Each quarter of cover brings claims of 100, which are paid over the six quarters from then."""
    paid = np.convolve([100.0] * quarters_left, [0.1, 0.3, 0.25, 0.2, 0.1, 0.05])
    return {
        "CashFlows": flows("Cover", paid),
        "Groups": [{"group": "Cover", "measurement": "PAA", "onerous": "yes", "cover end": cover_end}],
        "Risks": [{"group": "Cover", "risk": "premium", "basis": "cov", "cov": 0.15, **row}],
        "Curve": curve([RATE] * 3),
    }


QUARTERLY = {"period length": "quarterly"}


@pytest.mark.parametrize(("settings", "row"), [({}, {}), (TOTAL, {}), (MARGINS, {"margin rate": 0.08})])
def test_onerous_coverage_runs_off_with_its_cover(settings, row):
    last = report(QUARTERLY | settings, **onerous(4, **row))
    summary = close(QUARTERLY | settings | {"valuation date": "2026-03-31"}, last, **onerous(3, **row))
    assert by_group(summary)["Cover"]["future_service"] == pytest.approx(0, abs=1e-9)
    assert [entry["closing"] for entry in last.summary["run_off"]][3:] == [0] * 6
    assert summary["warnings"] == []


def test_onerous_coverage_that_runs_off_with_its_payments_is_flagged_and_marked():
    last = report(QUARTERLY, **onerous(4, None))
    assert 'Give Groups its "cover end"' in last.summary["warnings"][0]
    summary = close(QUARTERLY | {"valuation date": "2026-03-31"}, last, **onerous(3, None))
    assert summary["approximations"][0]["release_by"] == "payments, in place of the cover"


def test_the_cover_does_not_cut_capital_short():
    with_cover, without = (close(QUARTERLY | CAPITAL, **onerous(4, end)) for end in ("2026-12-31", None))
    assert with_cover["total"]["ra"] == without["total"]["ra"]
    assert "held until its claims are paid" in with_cover["warnings"][0]


def test_a_cover_that_has_ended_can_have_no_flows_left():
    assert "Groups!A2 (cover end)" in refusal(QUARTERLY, **onerous(1, "2025-12-31"))
    assert close(QUARTERLY, **onerous(1, "2026-01-01"))["total"]["ra"] > 0
    assert (
        close(QUARTERLY, **onerous(1, "2025-12-31") | {"CashFlows": flows("Cover", [0])})["total"]["ra"] == 0
    )


def test_the_template_adds_its_three_sources_of_risk_as_marshall_et_al_do():
    """Each source is found for the whole insurer first, and the three are then independent."""
    template = templates()["selected-variability"].shipped_file
    payments = [[18400, 4100, 1300, 400], [11200, 1900, 500], [7600, 9800, 8900, 6700, 4400, 2600, 1400, 600]]
    payments.append([6900, 2300, 400])
    logs = np.interp(np.arange(8) + 0.5, [0, 1, 10], [0, np.log(1.028), 10 * np.log(1.033)])
    means = np.array([np.exp(-logs[: len(paid)]) @ paid for paid in payments])
    independent = np.linalg.norm(means * [0.045, 0.06, 0.07, 0.09])
    by_class = means * [0.04, 0.045, 0.085, 0.05]
    matrix = [[1, 0.5, 0.25, 0.5], [0.5, 1, 0.25, 0.75], [0.25, 0.25, 1, 0.25], [0.5, 0.75, 0.25, 1]]
    categories = [[0.025, 0.02, 0.03, 0.02], [0.01, 0.035, 0, 0.16], [0, 0, 0.08, 0], [0, 0, 0.03, 0]]
    sources = [independent, np.sqrt(by_class @ matrix @ by_class), np.linalg.norm(categories @ means)]
    booked = book(read_closing(open_book(template)))
    assert booked.total_gross == pytest.approx(margin(means.sum(), np.linalg.norm(sources)))


def test_a_segments_deviation_over_one_year_gives_an_untapered_uk_risk_margin():
    """Regulation 2015/35, Annex II: motor vehicle liability has a reserve deviation of 9%."""
    cov = udfs.SEGMENT_DEVIATION("motor vehicle liability", "reserve")
    settings = {"method": "cost of capital", "coc preset": "Solvency UK", "risk margin preset": "Solvency UK"}
    summary = close(settings, **tables(MOTOR, cov=cov, horizon="one year"))
    left = [value(PAID["Motor"][year:]) for year in range(4)]
    by_hand = 0.04 * value([margin(mean, 0.09 * mean, 0.995) for mean in left])
    assert summary["total"]["ra"] == pytest.approx(by_hand)
    assert summary["bridge"][0]["amount"] == pytest.approx(by_hand)


@pytest.mark.parametrize("settings", [{}, TOTAL])
def test_a_cov_past_the_peak_of_its_var_is_flagged(settings):
    """A lognormal's VaR at 75% peaks where sigma is 0.6745, which is a cov of 75.9%."""
    assert close(settings, **tables(MOTOR, cov=0.75))["warnings"] == []
    (warning,) = close(settings, **tables(MOTOR, cov=0.77))["warnings"]
    assert "B91" in warning


@pytest.mark.parametrize("settings", [{}, CAPITAL, MARGINS])
def test_an_excess_of_loss_leaves_the_net_share_of_which_a_quota_share_takes_its_part(settings):
    treaties = [{"treaty": "X", "type": "excess of loss"}, *QUOTA_SHARE["Treaties"]]
    cover = {"Treaties": treaties, "Cessions": [{"treaty": name, "group": "Motor"} for name in "XQ"]}
    booked = close(settings, **tables(MOTOR, **{"net share": 0.7, "margin rate": 0.06}), **cover)["total"]
    assert booked["net_ra"] == pytest.approx(0.7 * 0.6 * booked["ra"])
    assert "(net share): is blank" in refusal(settings, **tables(MOTOR, **{"margin rate": 0.06}), **cover)


def test_a_layer_under_a_lognormal_total_is_flagged():
    assert any("far too low" in warning for warning in close(TOTAL, **tables(), **STOP_LOSS)["warnings"])


def test_the_position_expected_of_a_cover_leaves_out_the_claims_that_have_occurred():
    today = onerous(3, None)
    today["CashFlows"] += [row | {"position": "expected"} for row in today["CashFlows"]]
    summary = close(
        QUARTERLY | {"valuation date": "2026-03-31"}, report(QUARTERLY, **onerous(4, None)), **today
    )
    assert by_group(summary)["Cover"]["future_service"] == pytest.approx(0, abs=1e-9)
    assert not any("had left" in warning for warning in summary["warnings"])
