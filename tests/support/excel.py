"""The built add-in, loaded in pyOpenVBA's model of Excel. It is a model: nothing here runs Excel itself.

A formula in a cell calls the add-in's own VBA, which calls xlwings' real `CallUDF`. Only the two
functions that the VBA declares from DLLs are replaced.
"""

import functools
import re
import tempfile
from pathlib import Path

from pyopenvba import ExcelFile
from pyopenvba import interpreter as vba
from pyopenvba._a1 import Area
from pyopenvba.apps.excel import Application, ExcelApplication, Range
from pyopenvba.apps.excel._engine_book import ERROR_NUMBERS, scalar
from pyopenvba.formula._calc import registry, values
from pyopenvba.formula._calc.cells import CellError
from pyopenvba.interpreter._objects import MemberSpec
from pyopenvba.interpreter._preprocess import strip_directives

from tests.support import xlwings_windows
from tests.support.com import to_python, to_vba
from xlriskadj.hosts.excel.build import addin_bytes
from xlriskadj.hosts.excel.environment import Environment
from xlriskadj.udfs._catalogue import catalogue

_DLLS = """
Public Function LoadLibraryW(fileName)
    LoadLibraryW = TestLoadLibrary(fileName)
End Function

Public Function XLPyDLLActivateAuto(ByRef server, commandLine, activation)
    If TestStart(commandLine) Then
        Set server = TestServer()
    Else
        server = "Python process exited before it was possible to create the interface object."
        XLPyDLLActivateAuto = -2147467259
    End If
End Function
"""


@functools.cache
def built_modules(environment=None):
    """The VBA modules, read back from a built add-in."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "xlriskadj.xlam")
        path.write_bytes(addin_bytes(environment or Environment.current()))
        with ExcelFile(path) as addin:
            return addin.vba_modules()


class Server(vba.VBAObject):
    @vba.method
    def CallUDF(self, module, name, arguments):
        reply = xlwings_windows.load().XLPython().CallUDF(module, name, to_python(arguments))
        assert isinstance(reply, list), "pywin32 would spread a tuple over the ByRef arguments"
        return to_vba(reply)


class Excel:
    """`commands` and `libraries` record what the VBA started and loaded, `wizard` what it described."""

    def __init__(self, environment=None, mac=False):
        self.model = ExcelApplication()
        self.application = self.model.application
        self.application.test = self
        self.addin = self.model.add_workbook()
        self.addin.name = "xlriskadj.xlam"
        self.application._this_workbook = self.addin
        self.book = self.model.add_workbook()
        self.callers, self.commands, self.libraries, self.wizard = [], [], [], {}
        self.timers = []
        self.python_starts = True
        self.model.interpreter._intrinsics = self.model.interpreter._intrinsics | {
            "strptr": lambda _, given, __: given[0],
            "testloadlibrary": lambda _, given, __: self.libraries.append(given[0]) or 1.0,
            "teststart": lambda _, given, __: self.commands.append(given[0]) or self.python_starts,
            "testserver": lambda *_: Server(),
        }
        for name, source in built_modules(environment).items():
            compiled = strip_directives(source, constants={"Mac": mac})
            compiled = re.sub(r"^ *Private Declare .*$", "", compiled, flags=re.MULTILINE)
            if not name.startswith("Sheet"):
                self.model.add_module(
                    compiled, name=name, kind="document" if name == "ThisWorkbook" else "standard"
                )
        self.model.add_module(_DLLS, name="Dlls")

    def run(self, macro, *arguments):
        """`Application.Run`, which Excel gives the add-in's name with the macro's."""
        book, _, name = macro.rpartition("!")
        assert book == "'xlriskadj.xlam'"
        return self.model.interpreter.run(name, arguments)

    def wait(self):
        """Let the time of every `OnTime` call come."""
        due, self.timers = self.timers, []
        for macro in due:
            self.run(macro)

    def range(self, address, sheet=None):
        owner = self.book.sheet_named(sheet) if sheet else self.book.sheets_[0]
        return owner.vba_get("Range", [address])

    def put(self, address, rows, sheet=None):
        """Enter values or formulas as if typed, from the cell `address` on."""
        rows = rows if isinstance(rows, list) else [[rows]]
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                cell = self.range(address, sheet).vba_get("Offset", [to_vba(i), to_vba(j)])
                cell.vba_set("Formula2" if str(value).startswith("=") else "Value", to_vba(value))

    def get(self, address, sheet=None):
        """A value, or rows of them. An error comes back as a `CellError`."""
        found = self.range(address, sheet).vba_get("Value2")
        shown = _from_vba(found)
        return shown.rows if isinstance(shown, values.Array) else shown


def _from_vba(value):
    if not isinstance(value, vba.VBAArray):
        return None if value is vba.EMPTY else scalar(value)
    rows, columns = (range(low, high + 1) for low, high in value.bounds)
    return values.Array([[_from_vba(value.get([i, j])) for j in columns] for i in rows])


def _argument(book, value):
    """What Excel hands to a Variant argument."""
    if isinstance(value, values.Reference):
        areas = [Area(one.top, one.left, one.bottom, one.right, one.sheet) for one in value.areas]
        return Range(book.sheet_named(areas[0].sheet), areas)
    if isinstance(value, values.Array):
        items = [_argument(book, item) for column in zip(*value.rows, strict=True) for item in column]
        bounds = [(1, len(value.rows)), (1, len(value.rows[0]))]
        return vba.VBAArray(bounds[1:] if len(value.rows) == 1 else bounds, items=items)
    if isinstance(value, CellError):
        return vba.VBAErrorValue(ERROR_NUMBERS[value.code])
    return vba.MISSING if isinstance(value, values.Empty) else value


def _in_cell(name, context, *given):
    book = context.book.book
    excel = book.application.test
    home = Area(context.row, context.column, context.row, context.column, context.sheet)
    excel.callers.append(Range(book.sheet_named(context.sheet), [home]))
    try:
        return _from_vba(excel.model.interpreter.run(name, [_argument(book, value) for value in given]))
    finally:
        excel.callers.pop()


def add_member(owner, name, getter=None, setter=None, parameters=(), kind="property"):
    """Give the model a member that Excel has and pyOpenVBA lacks."""
    owner._vba_members[name.lower()] = MemberSpec(name, kind, getter, setter, parameters=parameters)


def _macro_options(application, macro, description, category, helps):
    if application.active_book is None:
        raise vba.VBARuntimeError(1004, "Cannot edit a macro on a hidden workbook.")
    application.test.wizard[macro] = (description, category, () if helps is vba.MISSING else to_python(helps))
    return vba.EMPTY


xlwings_windows.load()
for _name, _function in catalogue().items():
    registry.function(_name, registry.R, minimum=0, maximum=len(_function.arguments))(
        functools.partial(_in_cell, _name)
    )
add_member(
    Application,
    "OnTime",
    lambda self, _, macro: self.test.timers.append(macro),
    parameters=("EarliestTime", "Procedure"),
    kind="method",
)
add_member(Application, "Caller", lambda self: (self.test.callers or [vba.VBAErrorValue(2023)])[-1])
add_member(
    Application,
    "MacroOptions",
    _macro_options,
    parameters=("Macro", "Description", "Category", "ArgumentDescriptions"),
    kind="method",
)
