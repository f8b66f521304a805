"""The IFRS 17 risk adjustment. The worksheet functions are in `xlriskadj.udfs`."""

from xlriskadj._version import __version__
from xlriskadj.errors import AccuracyError, InputError, NumericalError

__all__ = ["AccuracyError", "InputError", "NumericalError", "__version__"]
