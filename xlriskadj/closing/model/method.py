"""How the risk adjustment is measured, aggregated and allocated."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from xlriskadj.closing.model.group import Group
from xlriskadj.closing.model.technique import Technique

DiversificationLevel = Literal["entity", "subsidiary", "portfolio", "group"]
Aggregation = Literal["correlation", "gaussian copula", "t copula", "lognormal total"]
Allocation = Literal["euler", "present value", "premium", "risk intensity"]
CededRA = Literal["difference", "proportional"]


@dataclass(frozen=True, kw_only=True)
class Method:
    """A technique for each portfolio, and the rules that hold for the whole entity.

    The rules are the settings of the same names.

    Attributes:
        default: The technique on `Settings`.
        by_portfolio: The techniques of the portfolios that have their own.
        copula_degrees: The degrees of freedom of a t copula; `None` under any other aggregation.
        basis_settings: The settings that the bases add, such as the uncertainty of sigma.
    """

    default: Technique
    by_portfolio: Mapping[str | None, Technique] = field(default_factory=dict)
    aggregation: Aggregation = "correlation"
    copula_degrees: float | None = None
    diversification: DiversificationLevel = "entity"
    allocation: Allocation = "euler"
    ceded_ra: CededRA = "difference"
    floor_at_zero: bool = False
    basis_settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def by_copula(self) -> bool:
        return self.aggregation in ("gaussian copula", "t copula")

    def technique(self, group: Group) -> Technique:
        return self.by_portfolio.get(group.portfolio, self.default)

    def with_techniques(self, change: Callable[[Technique], Technique]) -> "Method":
        """The same rules, with a change made to every technique."""
        by_portfolio = {name: change(technique) for name, technique in self.by_portfolio.items()}
        return replace(self, default=change(self.default), by_portfolio=by_portfolio)
