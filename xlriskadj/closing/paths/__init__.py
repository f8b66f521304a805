"""A row's expected path: its loss at the start of every future period.

The path gives the release, the run-off of capital and the conversion between horizons. It has a class for
each source. A row takes the first of these that it has:

1. `Projections`, the losses that the user's own system projects;
2. `ByDriver`, where the row names a driver, or else its group says when its cover ends;
3. `InForce`, for stressed runs whose policies in force are given;
4. `OwnFlows`, for a risk that can be measured again;
5. `Estimate` for other stressed runs, and `ByDriver` with the method's driver for the rest.

Under the cost of capital, the method's driver also takes the place of `Estimate`.

A source fixes the path on the group's own curve. How the path moves to another curve depends on the kind of
risk, whose classes are in `losses`:

- Today's stressed runs are discounted again. An approximated path is then worked out again from them.
  `Projections` cannot be, so `FreshStress.through` splits them into flows that can be discounted.
- A loss that is given moves with its driver. A column of `Drivers` is not discounted, so it does not move.
  With `Projections` it moves as if each period's fall were a cash flow.
- A risk that can be measured again moves with its own flows.

In the movement, the next closing's runs correct this for a stress (`movement.todays_runs`).
"""
