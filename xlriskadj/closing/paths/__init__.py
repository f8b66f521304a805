"""A row's expected path: its loss at the start of every future period.

The path gives the release, the run-off of capital and the conversion between horizons. It has a class for
each source. A row takes the first of these that it has:

1. `Projections`, the losses that the user's own system projects;
2. `ByDriver`, where the row names a driver;
3. `InForce`, for stressed runs whose policies in force are given;
4. `OwnFlows`, for a risk that can be measured again;
5. `Estimate` for other stressed runs, and `ByDriver` with the method's driver for the rest.

Under the cost of capital, the method's driver also takes the place of `Estimate`.

A source fixes the path on the group's own curve. How the path moves to another curve, and so the movement's
step `rates`, depends on the kind of risk, whose classes are in `losses`:

- Stressed runs are discounted again, whatever the source. `FreshStress.through` splits the path into the
  run's tail and a multiple of the stressed flows, and values both on the new curve.
- A loss that is given moves with its driver. A column of `Drivers` is not discounted, so it does not move.
- A risk that can be measured again moves with its own flows.

So one path gives another change in rates for stressed runs than for the same loss given as an amount.
"""
