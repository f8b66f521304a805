"""The risks that IFRS 17 leaves out of the RA, as far as their names show it."""

import re
from collections.abc import Sequence

from xlriskadj.inputs.values import fold

# The patterns match folded names, so "Interest rate risk up" is "interestrateriskup".
_SUFFIX = r"(risks?)?(up|down|type\d)?"
_MARKET = re.compile(
    rf"(market|interest(rates?)?|equity|equities|(credit)?spreads?|currency|fx|foreignexchange){_SUFFIX}"
    rf"|(marketconcentration|asset|investment){_SUFFIX}"
)
_MARKET_OR_LINE_OF_BUSINESS = re.compile(rf"(property|realestate|financial|concentration){_SUFFIX}")
_OPERATIONAL = re.compile(r"(general)?(operational|op)(risks?)?")


def why_out_of_scope(risk: str, module: str, listed: Sequence[str]) -> str | None:
    """The message that refuses a market risk (B86) or operational risk (B89), and `None` for any other.

    Args:
        risk: The risk's name, as on `Risks`.
        module: The folded name of its module, which is empty if it has none.
        listed: The risks in the user's own correlation matrix for that module, if there is one.
    """
    if _is_market_risk(fold(risk), module, listed):
        return (
            f'"{risk}" is a market risk. Financial risk belongs in the cash flows or the discount rates, not '
            "in the RA (IFRS 17 B86). Remove the row; or, if it is an insurance risk, name it as one or "
            "list it in Correlation."
        )
    if _OPERATIONAL.fullmatch(fold(risk)):
        return (
            "general operational risk does not arise from the insurance contracts, so the RA leaves it out "
            '(IFRS 17 B89). Remove the row. The setting "risk margin other capital" shows it in the bridge.'
        )
    return None


def _is_market_risk(folded_risk: str, module: str, listed: Sequence[str]) -> bool:
    if _MARKET.fullmatch(folded_risk) or _MARKET.fullmatch(module):
        return True
    if _MARKET_OR_LINE_OF_BUSINESS.fullmatch(folded_risk):
        return not _is_line_of_business(folded_risk, module, listed)
    return False


def _is_line_of_business(folded_risk: str, module: str, listed: Sequence[str]) -> bool:
    """A name such as Property is one in non-life, or where the user's matrix has it and no market risk."""
    if module == "nonlife":
        return True
    folded = [fold(name) for name in listed]
    return folded_risk in folded and not any(_MARKET.fullmatch(name) for name in folded)
