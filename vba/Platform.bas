Attribute VB_Name = "Platform"
' What differs between Windows and macOS. Only this module starts Python, and its commands are fixed when
' the add-in is built: no cell, sheet, workbook name or file beside a workbook enters them.
Option Explicit
Option Private Module

' A compiler constant that is true is 1, and Not 1 is true as well.
#If Mac = 0 Then
    #If Win64 Then
        Private Const BRIDGE_DLL As String = "xlwings64-{{xlwings}}.dll"
        Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-{{xlwings}}.dll" (ByRef server As Variant, ByVal commandLine As String, ByVal activation As Long) As Long
    #Else
        Private Const BRIDGE_DLL As String = "xlwings32-{{xlwings}}.dll"
        Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-{{xlwings}}.dll" (ByRef server As Variant, ByVal commandLine As String, ByVal activation As Long) As Long
    #End If
    Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr
    Private Declare PtrSafe Function GetCurrentProcessId Lib "kernel32" () As Long

    Private dllLoaded As Boolean
#End If

Public Const ADDIN_FAULT As Long = 7400

Public Function HasFunctions() As Boolean
#If Mac Then
    HasFunctions = False
#Else
    HasFunctions = True
#End If
End Function

Public Sub DescribeFunction(ByVal functionName As String, ByVal summary As String, ByVal helps As Variant)
#If Mac = 0 Then
    Application.MacroOptions Macro:=OwnMacro(functionName), Description:=summary, Category:=PRODUCT_TITLE, _
        ArgumentDescriptions:=helps
#End If
End Sub

' xlwings' COM server. Its DLL starts one for each Excel, and ends it when Excel ends.
Public Function PythonServer() As Object
#If Mac Then
    Err.Raise ADDIN_FAULT, , "Excel for Mac cannot call Python from a cell. Use the Ribbon, or LibreOffice Calc."
#Else
    Dim server As Variant, dllPath As String
    If Not dllLoaded Then
        dllPath = DllFolder() & "\" & BRIDGE_DLL
        If LoadLibraryW(StrPtr(dllPath)) = 0 Then Err.Raise ADDIN_FAULT, , "Could not load " & dllPath & "."
        dllLoaded = True
    End If
    If XLPyDLLActivateAuto(server, PythonCommand() & " serve $(CLSID)", 1) <> 0 Then
        Err.Raise ADDIN_FAULT, , CStr(server)
    End If
    Set PythonServer = server
#End If
End Function

' Returns at once. The process number tells Python which Excel to call back.
Public Sub StartPython(ByVal ticket As String)
#If Mac Then
    If AppleScriptTask("xlriskadj.applescript", "startJob", ticket) <> "started" Then
        Err.Raise ADDIN_FAULT, , "The start-up script did not answer."
    End If
#Else
    Shell PythonCommand() & " run " & ticket & " " & GetCurrentProcessId(), vbHide
#End If
End Sub
