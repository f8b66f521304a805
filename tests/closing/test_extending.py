"""A new risk measure and a new step, added as CONTRIBUTING.md says, reach every part of the pack.

Each is added in a process of its own, before the modules that read its list are imported.
"""

import json
import subprocess
import sys
import textwrap

import pytest
from scipy.stats import norm

from tests.support.data import ROOT

NEW_MEASURE = """
    from xlriskadj.core.distributions import risk_measure

    class DeviationLoading(risk_measure.Measure):
        name = "deviation"

        def of(self, loss):
            return loss.mean + self.parameter * loss.std

        def error(self, loss):
            return 0.0

        def __str__(self):
            return f"{self.parameter:g} deviations"

        def in_words(self):
            return f"a loading of {self.parameter:g} standard deviations"

    risk_measure.MEASURES["deviation"] = DeviationLoading

    from tests.support.closing import close, flows, refusal, stress

    tables = {"CashFlows": flows("A", [100, 90]), "Risks": [stress("A", "lapse", 40)]}
    summary = close({"measure": "deviation"}, **tables)
    shown = {key: summary[key] for key in ("total", "note", "sensitivities")}
    shown["copula"] = refusal({"measure": "deviation", "aggregation": "t copula"}, **tables)
"""

NEW_STEP = """
    from xlriskadj.closing.movement import lines, steps

    half = steps.Step(
        key="first_half",
        title="First half of the release",
        paragraph="104(b)(ii)",
        about="Halfway to the release.",
        reported=lines.Always(lines.CURRENT_SERVICE),
        old=lambda ra: (ra.last.with_interest + ra.last.moved_on) / 2,
    )
    place = [step.key for step in steps.STEPS].index("release")
    steps.STEPS = (*steps.STEPS[:place], half, *steps.STEPS[place:])

    from tests.support.closing import flows, report, stress
    from xlriskadj.templates._step_reference import step_reference

    last = report(CashFlows=flows("A", [100, 100]), Risks=[stress("A", "lapse", 40)])
    now = report(
        {"valuation date": "2026-12-31"}, last, CashFlows=flows("A", [100]), Risks=[stress("A", "lapse", 20)]
    )
    (sheet,) = (sheet for sheet in now.sheets if sheet.name == "RA Movement")
    (table,) = (part for part in sheet.parts if "each calculated step" in part.title)
    shown = {key: now.summary[key] for key in ("movement", "ledger", "checks")}
    shown["sheet"] = dict(zip((column.header for column in table.columns), table.rows[0]))
    shown["manual"] = step_reference()
"""


def shown_by(program):
    program = textwrap.dedent(program) + "import json; print(json.dumps(shown))"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_new_measure_is_booked_and_described_and_a_copula_refuses_it():
    """A stress of 40 at 99.5% is a normal loss whose standard deviation is 40 over that level's quantile."""
    shown, deviation = shown_by(NEW_MEASURE), 40 / norm.ppf(0.995)
    assert shown["total"]["ra"] == pytest.approx(0.75 * deviation)
    assert shown["total"]["confidence_level"] == pytest.approx(norm.cdf(0.75))
    assert shown["sensitivities"][0]["name"] == "0.8 deviations"
    assert shown["sensitivities"][0]["gross"] == pytest.approx(0.8 * deviation)
    assert "a loading of 0.75 standard deviations" in shown["note"]["Method (paragraph 117)"]
    assert 'cannot give the measure "deviation"' in shown["copula"]


def test_a_new_step_takes_its_amount_from_the_next_and_is_shown_everywhere():
    """With no interest, half of a level two-year risk is released in a year: that of a stress of 20."""
    shown, release = shown_by(NEW_STEP), -20 * norm.ppf(0.75) / norm.ppf(0.995)
    (group,) = shown["movement"]["gross"]
    assert [group["steps"]["first_half"], group["steps"]["release"]] == pytest.approx([release / 2] * 2)
    assert group["current_service"] == pytest.approx(release)
    (entry,) = (entry for entry in shown["ledger"] if entry["step"] == "first_half")
    assert (entry["line"], entry["amount"]) == ("current_service", pytest.approx(release / 2))
    assert shown["sheet"]["First half of the release"] == pytest.approx(release / 2)
    assert "| `first_half` | First half of the release |" in shown["manual"]
    assert all(check["passed"] for check in shown["checks"])
