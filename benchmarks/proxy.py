"""A proxy of degree 4 in 5 drivers, beside scikit-learn's PolynomialFeatures and LinearRegression.

Run: python benchmarks/proxy.py

Both fit all 126 terms to 10,000 runs, from the same scaled drivers, and evaluate 1 million scenarios.
Times are the best of several, in CPU seconds over all threads. Memory is the peak that tracemalloc sees.
"""

import time
import tracemalloc

import numpy as np

from xlriskadj.core.proxy.fitting import Runs
from xlriskadj.core.proxy.least_squares import least_squares
from xlriskadj.core.proxy.polynomial import Region, terms_to_degree

RUNS, DRIVERS, DEGREE, SCENARIOS = 10_000, 5, 4, 1_000_000


def heavy_model(points):
    return np.exp(points @ np.linspace(0.1, 0.5, DRIVERS))


def seconds(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def megabytes(work):
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def main():
    generator = np.random.default_rng(1)
    points, scenarios = (generator.uniform(-1, 1, (count, DRIVERS)) for count in (RUNS, SCENARIOS))
    values = heavy_model(points)

    def fit():
        region = Region.around("abcde", points, np.zeros(DRIVERS))
        return least_squares(region, [*terms_to_degree(range(DRIVERS), DEGREE)], points, values)

    def measure(fitter, evaluate):
        return seconds(fitter, 9), seconds(evaluate, 3), megabytes(evaluate)

    proxy = fit()
    ours = measure(fit, lambda: proxy(scenarios))
    choosing = seconds(
        lambda: Runs(proxy.region, points, values, range(DRIVERS)).fit("polynomial", DEGREE), 1
    )
    print(f"Ours: fit {ours[0]:.3f} s; evaluation {ours[1]:.3f} s in {ours[2]:.0f} MB")
    print(f"Choosing the terms by ten-fold cross-validation, which the peer does not do: {choosing:.2f} s")
    try:
        from sklearn.linear_model import LinearRegression
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import PolynomialFeatures
    except ImportError:
        print("scikit-learn is not installed, so the comparison is skipped.")
        return

    peer = make_pipeline(PolynomialFeatures(DEGREE, include_bias=False), LinearRegression())
    theirs = measure(lambda: peer.fit(points, values), lambda: peer.predict(scenarios))
    print(f"scikit-learn: fit {theirs[0]:.3f} s; evaluation {theirs[1]:.3f} s in {theirs[2]:.0f} MB")
    targets = {"Fit time": 1, "Evaluation time": 3, "Evaluation memory": 5}
    for (name, target), our, their in zip(targets.items(), ours, theirs, strict=True):
        print(f"{name}, theirs over ours: {their / our:.1f} (target {target})")
    some = scenarios[:RUNS]
    print(f"Largest difference between the two: {abs(proxy(some) - peer.predict(some)).max():.1e}")


if __name__ == "__main__":
    main()
