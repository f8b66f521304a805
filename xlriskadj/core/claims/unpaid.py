"""The booked payments that go with a triangle of incurred claims.

Such a triangle has the same ultimates as the payments, so its error is that of all that is unpaid. But it
shows neither how much is unpaid nor when it falls due, and the booked payments say both.
"""

from typing import NamedTuple

from xlriskadj.core.arrays import FloatArray
from xlriskadj.errors import InputError


class Unpaid(NamedTuple):
    """The `present_value` of the payments is the loss's mean, and `discount` multiplies Mack's error."""

    present_value: float
    discount: float

    @classmethod
    def of(cls, payments: FloatArray, factors: FloatArray) -> "Unpaid":
        """From the payments and their discount factors, both of shape (periods,)."""
        total, present_value = float(payments.sum()), float(payments @ factors)
        if min(total, present_value) <= 0:
            raise InputError(
                f"the booked payments add up to {total:,.2f}, with a present value of {present_value:,.2f}. "
                "An incurred triangle needs both above zero. Enter payments as positive amounts."
            )
        return cls(present_value, present_value / total)
