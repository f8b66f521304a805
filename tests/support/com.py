"""Values between the VBA interpreter and Python, converted as pywin32 converts them."""

import datetime as dt
import decimal

from pyopenvba import interpreter as vba

_ERROR_BASE = 0x800A0000 - 2**32


def to_python(value):
    if value is vba.EMPTY or value is vba.NULL or value is vba.NOTHING:
        return None
    if isinstance(value, vba.VBAErrorValue):
        return _ERROR_BASE + value.number
    if isinstance(value, vba.VBADate):
        return value.to_datetime().replace(tzinfo=dt.UTC)
    if isinstance(value, vba.VBACurrency):
        return decimal.Decimal(str(vba.to_number(value)))
    if isinstance(value, vba.VBAArray):
        spans = [range(low, high + 1) for low, high in value.bounds]
        if len(spans) == 1:
            return tuple(map(to_python, value.items))
        return tuple(tuple(to_python(value.get([i, j])) for j in spans[1]) for i in spans[0])
    return int(value) if isinstance(value, vba.VBAInt) else value


def to_vba(value):
    if value is None:
        return vba.EMPTY
    if type(value) is int:
        return vba.VBAInt(value, "Long")
    if isinstance(value, dt.datetime):
        return vba.VBADate.from_datetime(value.replace(tzinfo=None))
    if isinstance(value, list | tuple):
        if not isinstance(value[0], list | tuple):
            return vba.VBAArray([(0, len(value) - 1)], items=[to_vba(item) for item in value])
        items = [to_vba(item) for column in zip(*value, strict=True) for item in column]
        return vba.VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=items)
    assert isinstance(value, bool | float | str | vba.VBAObject), f"COM cannot carry {value!r}"
    return value
