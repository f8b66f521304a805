"""A small life projection system, policy by policy. Nothing here uses the product.

Each projection starts from the policies then in force, and starts its stress afresh, as real systems do.
"""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Policy:
    """`count` like policies of `size`: a yearly annuity, a sum assured or a fund. `left` counts periods."""

    product: str
    age: float
    left: int
    size: float
    count: float = 1.0
    premium: float = 0.0


@dataclass(frozen=True)
class Assumptions:
    """Multiples of the standard rates; a share that lapses at once; and a year's extra death rate.

    `inflation` is the yearly rise in expenses from the start of the projection.
    """

    mortality: float = 1.0
    lapse: float = 1.0
    expense: float = 1.0
    mass_lapse: float = 0.0
    catastrophe: float = 0.0
    inflation: float = 0.0

    def under(self, stress):
        return replace(
            stress,
            mortality=self.mortality * stress.mortality,
            lapse=self.lapse * stress.lapse,
            expense=self.expense * stress.expense,
        )


BEST = Assumptions()
STRESSES = {
    "mortality up": Assumptions(mortality=1.15),
    "mortality down": Assumptions(mortality=0.8),
    "lapse up": Assumptions(lapse=1.5),
    "lapse down": Assumptions(lapse=0.5),
    "expenses up": Assumptions(expense=1.1),
    "expenses and inflation up": Assumptions(expense=1.1, inflation=0.01),
    "mass lapse": Assumptions(mass_lapse=0.4),
    "catastrophe": Assumptions(catastrophe=0.0015),
}


def death_rate(age):
    """A Makeham law."""
    return min(0.0004 + 0.00002 * 1.1**age, 1.0)


def term_policy(age, years, size, count, per_year=1, loading=1.6):
    """Term assurance at a level premium."""
    premium = loading * size * np.mean([death_rate(age + year) for year in range(years)])
    return Policy("term", age, years * per_year, size, count, premium)


def advance(policy, basis, per_year, elapsed=0):
    """A period's outflow and inflow, and the policy after it.

    `elapsed` periods of the projection are past.
    """
    length = 1 / per_year
    yearly = basis.mortality * death_rate(policy.age) + basis.catastrophe * (elapsed < per_year)
    dying = 1 - (1 - min(yearly, 1.0)) ** length
    lapsing = 0.0 if policy.product == "annuity" else 1 - (1 - 0.07 * basis.lapse) ** length
    at_once = policy.count * basis.mass_lapse * (elapsed == 0)
    count = policy.count - at_once
    staying = count * (1 - dying) * (1 - lapsing)
    size, inflow = policy.size, 0.0
    outflow = (
        count * basis.expense * length * size * {"annuity": 0.02, "term": 0.0003}.get(policy.product, 0.002)
    )
    outflow *= (1 + basis.inflation) ** (elapsed * length)
    if policy.product == "annuity":
        outflow += staying * size * length
    elif policy.product == "term":
        outflow, inflow = outflow + count * dying * size, count * policy.premium * length
    else:  # A fund that grows at a guaranteed rate, and is paid on any exit. `premium` holds that rate.
        size *= (1 + policy.premium) ** length
        outflow += size * (policy.count if policy.left == 1 else policy.count - staying)
    later = replace(policy, age=policy.age + length, left=policy.left - 1, size=size, count=staying)
    return outflow, inflow, later


def project(policies, basis=BEST, per_year=1):
    """Three arrays by period: outflows, inflows, and the policies in force at its start."""
    table = np.zeros((3, max(policy.left for policy in policies)))
    for policy in policies:
        for period in range(policy.left):
            outflow, inflow, later = advance(policy, basis, per_year, period)
            table[:, period] += outflow, inflow, policy.count
            policy = later
    return table


def net_flows(policies, basis=BEST, per_year=1):
    outflows, inflows, _ = project(policies, basis, per_year)
    return outflows - inflows


def survivors(policies, basis=BEST, per_year=1):
    """The policies in force after a period that goes as expected."""
    return [advance(policy, basis, per_year)[2] for policy in policies if policy.left > 1]


def stress_path(policies, stress, factors, basis=BEST, per_year=1):
    """The loss at the start of each period, from projecting again then. `factors[k]` discounts k periods."""
    losses = []
    while policies:
        start = len(losses)
        change = net_flows(policies, basis.under(stress), per_year) - net_flows(policies, basis, per_year)
        losses.append(change @ factors[start + 1 : start + 1 + len(change)] / factors[start])
        policies = survivors(policies, basis, per_year)
    return np.array(losses)
