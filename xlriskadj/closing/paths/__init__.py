"""A row's expected path: its loss at the start of every future period.

The path gives the release, the run-off of capital and the conversion between horizons. It has a class for
each source. A row takes the first of these that it has:

1. `Projections`, the losses that the user's own system projects;
2. `ByDriver`, where the row names a driver;
3. `InForce`, for stressed runs whose policies in force are given;
4. `OwnFlows`, for a risk that can be measured again;
5. `Estimate` for other stressed runs, and `ByDriver` with the method's driver for the rest.

Under the cost of capital, the method's driver also takes the place of `Estimate`.
"""
