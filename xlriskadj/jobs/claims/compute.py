"""Each model's losses and risk adjustments. A figure that cannot be had is left out, with its reason."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import get_args

from xlriskadj.core.arrays import FloatArray
from xlriskadj.core.claims.adjustments import Losses, cost_of_unit_capital, reserve_run_off, risk_run_off
from xlriskadj.core.claims.bootstrap import bootstrap
from xlriskadj.core.claims.hold_out import HeldOut, hold_out
from xlriskadj.core.claims.losses import Model, claims_loss
from xlriskadj.core.claims.mack import Mack
from xlriskadj.core.claims.odp import Odp
from xlriskadj.core.distributions.risk_measure import Measure
from xlriskadj.core.distributions.var_peak import peak_warning
from xlriskadj.core.estimate import Estimate
from xlriskadj.core.progress import Progress, stage
from xlriskadj.errors import InputError
from xlriskadj.inputs.triangles.earned import overpaid_warnings
from xlriskadj.jobs.claims.inputs import Study

MODELS: tuple[Model, ...] = get_args(Model)
MACK_BOOTSTRAP, ODP_BOOTSTRAP = "mack bootstrap", "odp bootstrap"
COST_OF_CAPITAL = "coc"

_MOST_FROM_FORMULA = 0.25  # A bootstrap whose spread differs more than this from its formula's is doubted.


@dataclass(frozen=True)
class ModelResults:
    """`adjustments` holds a risk adjustment and its equivalent level, by technique.

    `mean` is that of the present value, and `formula_error` the analytic error on which the model rests.
    """

    losses: Losses
    mean: float
    formula_error: float
    deviation: Estimate
    capital: Estimate
    adjustments: dict[str, tuple[Estimate, Estimate]]


@dataclass
class Results:
    """`run_off` is each period's capital over today's. `tests` are by diagonal, with their percentiles."""

    models: dict[str, ModelResults] = field(default_factory=dict)
    run_off: FloatArray | None = None
    odp_scale: float | None = None
    tests: dict[int, tuple[HeldOut, dict[str, float]]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """Turn a refusal inside the block into a warning, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.warnings.append(f"{what} is left out: {error}")


def calculate(study: Study, progress: Progress) -> Results:
    results, ladder, mack = Results(), study.ladder, study.mack
    per_year = ladder.triangle.periods_per_year
    with results.attempt("The cost of capital"):
        if study.capital_driver == "risk":
            results.run_off = risk_run_off(mack, study.counted)
        else:
            results.run_off = reserve_run_off(study.flows, study.spot_rates, per_year)
    error, one_year_error = mack.error(study.weights), mack.one_year_error(study.counted)
    for name in MODELS:
        with results.attempt(f"The {name} model"):
            losses = Losses(
                claims_loss(study.best_estimate, error, name),
                claims_loss(float(study.flows.sum()), one_year_error, name),
            )
            _measure(study, results, name, losses, study.best_estimate, error)

    # The bootstraps are the plain chain ladder's. They are moved to the best estimate, and priors scale them
    # as they do Mack's error.
    plain = Mack(ladder) if study.has_priors else mack
    reserve = ladder.reserve(study.weights)

    def simulate(name: str, model: Mack | Odp, share: Progress) -> None:
        ratio = _ratio(error, plain.error(study.weights))
        one_year_ratio = _ratio(one_year_error, plain.one_year_error(study.counted))
        outcomes = bootstrap(model, study.weights, study.paths, study.seed, share, earned=study.counted)
        values = ratio * outcomes.present_values + (study.best_estimate - ratio * reserve)
        losses = Losses.simulated(values, one_year_ratio * outcomes.one_year)
        _measure(study, results, name, losses, float(values.mean()), ratio * model.error(study.weights))
        _doubt_spread(results, name)

    with results.attempt("Mack's bootstrap"):
        simulate(MACK_BOOTSTRAP, plain, stage(progress, 0.0, 0.35, "Bootstrapping Mack's model"))
    with results.attempt("The ODP bootstrap"):
        odp = Odp(ladder)
        results.odp_scale = odp.scale
        simulate(ODP_BOOTSTRAP, odp, stage(progress, 0.35, 1.0, "Bootstrapping the ODP model"))
    _back_test(study, results)
    _doubt_origins(study, results)
    return results


def _ratio(error: float, plain: float) -> float:
    if error and not plain:
        raise InputError("all the risk lies in origins that have paid nothing. Use the lognormal model.")
    return error / plain if plain else 1.0


def _measure(study: Study, results: Results, name: str, losses: Losses, mean: float, error: float) -> None:
    def capital(of: Losses) -> float:
        return max(of.one_year.quantile(study.capital_level), 0.0)

    def under(measure: Measure) -> Callable[[Losses], float]:
        return lambda of: measure.of(of.lifetime)

    techniques: dict[str, Callable[[Losses], float]] = {m.name: under(m) for m in study.measures}
    if results.run_off is not None:
        per_year = study.ladder.triangle.periods_per_year
        unit_cost = cost_of_unit_capital(results.run_off, study.charge, study.spot_rates, per_year)
        techniques[COST_OF_CAPITAL] = lambda of: unit_cost * capital(of)
    adjustments = {}
    for technique, ra in techniques.items():
        with results.attempt(f'The measure "{technique}" of the {name} model'):
            adjustments[technique] = losses.estimate(ra), losses.level(ra)
    for measure in study.measures:
        if warning := peak_warning(losses.lifetime, measure.name, measure.level):
            results.warnings.append(f"Under the {name} model, {warning}")
    if COST_OF_CAPITAL in adjustments and (
        warning := peak_warning(losses.one_year, "var", study.capital_level)
    ):
        results.warnings.append(f"For the capital under the {name} model, {warning}")
    deviation = losses.estimate(lambda of: of.lifetime.std)
    results.models[name] = ModelResults(losses, mean, error, deviation, losses.estimate(capital), adjustments)


def _doubt_spread(results: Results, name: str) -> None:
    found = results.models[name]
    if found.formula_error and abs(found.deviation.value / found.formula_error - 1) > _MOST_FROM_FORMULA:
        results.warnings.append(
            f"The {name}'s standard deviation is {found.deviation.value / found.formula_error:.3g} times its "
            "formula's, so some factors rest on very little. Look at the residuals, and exclude what will "
            "not recur."
        )


def _back_test(study: Study, results: Results) -> None:
    for back in range(1, study.held_out + 1):
        with results.attempt(f"The back-test of diagonal {back} from the end"):
            test = hold_out(study.ladder.triangle, study.ladder.selections, back)
            results.tests[back] = test, {}
            # The calibrated model goes first, since only the lognormal can refuse.
            for model in reversed(MODELS):
                results.tests[back][1][model] = test.percentile(model)


def _doubt_origins(study: Study, results: Results) -> None:
    ladder = study.ladder
    results.warnings += overpaid_warnings(study.name, study.mack, study.earned)
    developing = ladder.developed[ladder.triangle.latest_columns] < 1
    empty = (
        developing
        & (ladder.triangle.latest == 0)
        & ~study.mack.ladder.payments().any(axis=1)
        & (study.earned > 0)
    )
    if names := [origin for origin, is_empty in zip(ladder.triangle.origins, empty, strict=True) if is_empty]:
        results.warnings.append(
            f"Nothing is paid yet for {', '.join(names)}, so the chain ladder reserves nothing. If claims "
            "are expected, give a prior ultimate."
        )
