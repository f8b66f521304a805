Attribute VB_Name = "Common"
' Start-up, and what several modules need.
Option Explicit
Option Private Module

' A macro's name in a form that no other open workbook can answer to.
Public Function OwnMacro(ByVal macroName As String) As String
    OwnMacro = "'" & Replace(ThisWorkbook.Name, "'", "''") & "'!" & macroName
End Function

' Excel refuses the function wizard's help while no workbook is visible, as when it starts.
Public Sub OfferHelp()
    On Error GoTo Finished
    If ActiveWorkbook Is Nothing Then
        Application.OnTime Now + TimeSerial(0, 0, 2), OwnMacro("OfferHelp")
    Else
        DescribeFunctions
    End If
Finished:
    ThisWorkbook.Saved = True
End Sub
