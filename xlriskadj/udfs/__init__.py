"""The worksheet functions, as Python functions of the same names.

Each takes what a spreadsheet hands over (scalars, lists, lists of rows, `None` for a blank) and returns
a number or rows. Bad input raises `xlriskadj.InputError`.
"""

from xlriskadj.udfs import _catalogue

__all__ = list(_catalogue.catalogue())


def __getattr__(name: str) -> _catalogue.WorksheetFunction:
    if name.isupper() and name in __all__:
        return _catalogue.catalogue()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
