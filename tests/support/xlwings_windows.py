"""xlwings' Windows code, imported on any system: pywin32 is stubbed, and COM itself is absent."""

import atexit
import ctypes
import datetime as dt
import functools
import importlib
import sys
from unittest import mock

import xlwings

_PYWIN32 = [
    "pythoncom",
    "pywintypes",
    "win32api",
    "win32con",
    "win32event",
    "win32gui",
    "win32process",
    "win32timezone",
    "win32com",
    "win32com.client",
    "win32com.client.dynamic",
    "win32com.server",
    "win32com.server.dispatcher",
    "win32com.server.policy",
    "win32com.server.util",
]


class ComError(Exception):
    """pywin32's `com_error`."""

    hresult = -2147352567


@functools.cache
def load():
    """The real `com_server` module, with the Windows engine active and the real UDF decorators in place."""
    stubs = {name: mock.MagicMock(name=name, __file__=name) for name in _PYWIN32}
    for name in _PYWIN32:
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(stubs[parent], child, stubs[name])
    stubs["pywintypes"].configure_mock(TimeType=dt.datetime, com_error=ComError)
    stubs["win32timezone"].TimeZoneInfo.utc.return_value = dt.UTC
    stubs["win32com.server.util"].unwrap.side_effect = ValueError
    for name in ("CDispatch", "CoClassBaseClass", "DispatchBaseClass"):
        setattr(stubs["win32com.client"], name, type(name, (), {}))
    windows_only = {name: mock.MagicMock() for name in ("oledll", "windll", "PyDLL")}
    sys.modules.update(stubs)
    try:
        with mock.patch.multiple(ctypes, create=True, **windows_only):
            windows = importlib.import_module("xlwings._xlwindows")
            atexit.unregister(windows.cleanup)
            server = importlib.import_module("xlwings.com_server")
    finally:
        for name in stubs:
            del sys.modules[name]
    windows.N_COM_ATTEMPTS = 1
    xlwings.engines.add(xlwings.Engine(impl=windows.engine))
    xlwings.engines.active = xlwings.engines["excel"]
    xlwings.func, xlwings.arg, xlwings.ret = xlwings.udfs.xlfunc, xlwings.udfs.xlarg, xlwings.udfs.xlret
    return server
