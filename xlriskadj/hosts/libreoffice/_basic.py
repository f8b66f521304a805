"""The Basic modules through which a cell reaches Python, generated from the catalogue."""

from xml.sax.saxutils import escape

from xlriskadj.udfs._catalogue import WorksheetFunction, catalogue

BRIDGE_FILE = "xlriskadj_bridge.py"
_NOTICE = "' Written by xlriskadj. Installing it again replaces this module."
_SPARE_ARGUMENTS = 2  # One for the calling cell, and one that shows a call with too many.


def script_url(function: str) -> str:
    """How LibreOffice names a function of the bridge."""
    return f"vnd.sun.star.script:{BRIDGE_FILE}${function}?language=Python&location=user"


_CALL = f"""{_NOTICE}
Option Explicit
Private xlriskadjBridge As Object

Function XlriskadjCall(functionName, given)
    Dim i As Long, j As Long, cells, factory, result
    Dim passed(UBound(given))
    On Error GoTo Failed
    For i = 0 To UBound(given)
        If IsArray(given(i)) Then
            passed(i) = given(i)
        ElseIf VarType(given(i)) = 9 Then
            ' Calculate the range's own formulas now: a call made inside invoke crashes LibreOffice.
            cells = given(i).CellRange
            cells.queryFormulaCells(com.sun.star.sheet.FormulaResult.ERROR)
            passed(i) = cells
        ElseIf Not IsError(given(i)) Then
            passed(i) = given(i)
        End If
    Next
    If IsNull(xlriskadjBridge) Then
        factory = GetDefaultContext().getValueByName( _
            "/singletons/com.sun.star.script.provider.theMasterScriptProviderFactory")
        xlriskadjBridge = factory.createScriptProvider("").getScript("{script_url("call")}")
    End If
    result = xlriskadjBridge.invoke(Array(functionName, passed), Array(), Array())
    If IsArray(result) Then
        Dim table(UBound(result), UBound(result(0)))
        For i = 0 To UBound(result)
            cells = result(i)
            For j = 0 To UBound(cells)
                table(i, j) = cells(j)
            Next
        Next
        XlriskadjCall = table
    Else
        XlriskadjCall = result
    End If
    Exit Function
Failed:
    ' Calc would show a failed macro as 0. It shows an array of three dimensions as #VALUE!.
    Dim refusal(0, 0, 0)
    XlriskadjCall = refusal
End Function
"""


def modules() -> dict[str, str]:
    """The content of each module's .xba file, by module name.

    Under `VBASupport` Calc passes a range itself, with its address and its error cells, and not just
    its values. Only the wrappers run in that mode.
    """
    wrappers = "\n".join([_NOTICE, "Option VBASupport 1", "", *map(_wrapper, catalogue().values())])
    sources = {"XlriskadjFunctions": wrappers, "XlriskadjCalls": _CALL}
    return {
        name: '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<script:module xmlns:script="http://openoffice.org/2000/script" '
        f'script:name="{name}" script:language="StarBasic">{escape(source)}</script:module>\n'
        for name, source in sources.items()
    }


def _wrapper(function: WorksheetFunction) -> str:
    names = [f"a{number}" for number in range(1, len(function.arguments) + _SPARE_ARGUMENTS + 1)]
    return (
        f"' {function!r}\n"
        f"Function {function.name}({', '.join(f'Optional {name}' for name in names)})\n"
        f'    {function.name} = XlriskadjCall("{function.name}", Array({", ".join(names)}))\n'
        "End Function\n"
    )
