Attribute VB_Name = "Formulas"
' The buttons that work on formulas. They need no Python process of their own.
Option Explicit
Option Private Module

Public Sub ExplainActiveCell()
    Dim target As Range
    If Not HasWorkbook() Then Exit Sub
    On Error GoTo Failed
    Set target = ActiveCell
    If target.HasArray Then Set target = target.CurrentArray
    If target.Cells(1, 1).HasFormula And HasFunctions() Then target.Calculate ' This puts the reason on record.
    Inform CStr(RA_EXPLAIN(target.Cells(1, 1)))
    Exit Sub
Failed:
    Warn "Select the cell that shows the error. " & Err.Description
End Sub

Public Sub RepairActiveWorkbook()
    Dim mended As Long, refused As Long, firstRefused As String
    If Not CanStart() Then Exit Sub
    If Not HasWorkbook() Then Exit Sub
    If Not HasFunctions() Then
        Warn "Excel for Mac cannot calculate these formulas. Entering them again would lose their stored values."
    ElseIf Not Repaired(ActiveWorkbook, mended, refused, firstRefused) Then
        Exit Sub
    ElseIf refused > 0 Then
        Warn "Formulas linked to this add-in: " & mended & ". Refused by Excel: " & refused & ", the first at " & _
            firstRefused & ". Unprotect the sheet, or enter them by hand."
    Else
        Inform "Formulas linked to this add-in: " & mended & "."
    End If
End Sub

' Enters our formulas again, without the path of anyone's add-in, so that they bind to this one.
Public Function Repaired(ByVal book As Workbook, ByRef mended As Long, ByRef refused As Long, ByRef firstRefused As String) As Boolean
    Dim target As Worksheet, spot As Variant, entry As Variant, fault As String
    On Error GoTo Failed
    HoldExcel
    For Each target In book.Worksheets
        For Each spot In CallingCells(target)
            If Reentered(spot) Then
                mended = mended + 1
            Else
                refused = refused + 1
                If refused = 1 Then firstRefused = target.Name & "!" & spot.Address(False, False)
            End If
        Next spot
    Next target
    For Each entry In book.Names
        If CallsAddin(entry.RefersTo) Then entry.RefersTo = Unlinked(entry.RefersTo)
    Next entry
    ReleaseExcel
    Repaired = True
    Exit Function
Failed:
    fault = Err.Description
    ReleaseExcel
    Warn "The links could not all be repaired. " & fault
End Function

' The cells whose formulas call our functions; of an array formula, the top left cell.
Private Function CallingCells(ByVal target As Worksheet) As Collection
    Dim used As Range, texts As Variant, rowIndex As Long, j As Long, found As Collection, spot As Range
    Set found = New Collection
    Set used = target.UsedRange
    If used.Columns.Count = 1 Then Set used = used.Resize(, 2) ' Formula is then always an array.
    For rowIndex = 1 To used.Rows.Count
        texts = used.Rows(rowIndex).Formula
        For j = 1 To UBound(texts, 2)
            If CallsAddin(CStr(texts(1, j))) Then
                Set spot = used.Cells(rowIndex, j)
                If IsFormulaCorner(spot) Then found.Add spot
            End If
        Next j
    Next rowIndex
    Set CallingCells = found
End Function

Private Function IsFormulaCorner(ByVal spot As Range) As Boolean
    IsFormulaCorner = spot.HasFormula
    If spot.HasArray Then IsFormulaCorner = spot.Address = spot.CurrentArray.Cells(1, 1).Address
End Function

' The cell is late-bound, because Excel before dynamic arrays has no Formula2.
Private Function Reentered(ByVal spot As Object) As Boolean
    If spot.Worksheet.ProtectContents And spot.Locked Then Exit Function
    On Error GoTo Refused
    If spot.HasArray Then
        spot.CurrentArray.FormulaArray = Unlinked(spot.Formula)
    ElseIf HasFormula2(spot) Then
        spot.Formula2 = Unlinked(spot.Formula2)
    Else
        spot.Formula = Unlinked(spot.Formula)
    End If
    Reentered = True
Refused:
End Function

Private Function HasFormula2(ByVal spot As Object) As Boolean
    On Error GoTo Older
    HasFormula2 = Len(spot.Formula2) > 0
Older:
End Function

Private Function CallsAddin(ByVal formulaText As String) As Boolean
    Dim bracket As Long, first As Long
    If Left$(formulaText, 1) <> "=" Then Exit Function
    bracket = InStr(formulaText, "(")
    Do While bracket > 0 And Not CallsAddin
        first = bracket
        Do While Mid$(formulaText, first - 1, 1) Like "[A-Za-z0-9_]"
            first = first - 1
        Loop
        CallsAddin = IsOwnFunction(UCase$(Mid$(formulaText, first, bracket - first)))
        bracket = InStr(bracket + 1, formulaText, "(")
    Loop
End Function

' A formula less every 'path\xlriskadj.xlam'! and _xludf. in it. Text in quotation marks is kept.
Public Function Unlinked(ByVal formulaText As String) As String
    Dim position As Long, piece As String, kept As String
    position = 1
    Do While position <= Len(formulaText)
        piece = NextPiece(formulaText, position)
        position = position + Len(piece)
        If Mid$(formulaText, position, 1) = "!" And IsAddinPath(piece) Then
            position = position + 1
        ElseIf LCase$(Left$(piece, 7)) = "_xludf." And IsOwnFunction(UCase$(Mid$(piece, 8))) Then
            kept = kept & Mid$(piece, 8)
        Else
            kept = kept & piece
        End If
    Loop
    Unlinked = kept
End Function

' A quoted text or name, a word, or one character. In a table's column name, ' escapes a character.
Private Function NextPiece(ByVal formulaText As String, ByVal position As Long) As String
    Dim opening As String, last As Long
    opening = Mid$(formulaText, position, 1)
    last = position
    If opening = "[" Then
        Do While last < Len(formulaText) And Mid$(formulaText, last, 1) <> "]"
            last = last + IIf(Mid$(formulaText, last, 1) = "'", 2, 1)
        Loop
    ElseIf opening = """" Or opening = "'" Then
        last = InStr(position + 1, formulaText, opening)
        Do While last > 0 And Mid$(formulaText, last + 1, 1) = opening
            last = InStr(last + 2, formulaText, opening)
        Loop
        If last = 0 Then last = Len(formulaText)
    ElseIf opening Like "[A-Za-z0-9_.]" Then
        Do While Mid$(formulaText, last + 1, 1) Like "[A-Za-z0-9_.]"
            last = last + 1
        Loop
    End If
    NextPiece = Mid$(formulaText, position, last - position + 1)
End Function

Private Function IsAddinPath(ByVal piece As String) As Boolean
    Dim path As String
    If Left$(piece, 1) = """" Then Exit Function
    path = "/" & LCase$(Replace(Replace(piece, "'", ""), "\", "/"))
    IsAddinPath = Right$(path, Len(ADDIN_FILE) + 1) = "/" & ADDIN_FILE
End Function

' Every formula becomes its value, not only ours: in a half-frozen workbook, a changed input would move
' some figures and not others.
Public Sub FreezeActiveWorkbook()
    Dim book As Workbook, target As Worksheet, chosen As Variant, suffix As String, stem As String, path As String
    If Not CanStart() Then Exit Sub
    If Not HasWorkbook() Then Exit Sub
    Set book = ActiveWorkbook
    If book.Path = "" Then
        Warn "Save the workbook first."
        Exit Sub
    End If
    For Each target In book.Worksheets
        If target.ProtectContents Then
            Warn "The sheet """ & target.Name & """ is protected. Unprotect it first."
            Exit Sub
        End If
    Next target
    stem = book.Name
    If InStr(stem, ".") > 0 Then stem = Left$(stem, InStrRev(stem, ".") - 1)
    suffix = Mid$(book.Name, Len(stem) + 1)
#If Mac Then
    chosen = Application.GetSaveAsFilename(stem & " values" & suffix)
#Else
    chosen = Application.GetSaveAsFilename(stem & " values" & suffix, "Workbook (*" & suffix & "),*" & suffix)
#End If
    If VarType(chosen) = vbBoolean Then Exit Sub
    path = CStr(chosen)
    If LCase$(Right$(path, Len(suffix))) <> LCase$(suffix) Then path = path & suffix
    SaveFrozenCopy book, path
End Sub

Private Sub SaveFrozenCopy(ByVal book As Workbook, ByVal path As String)
    Dim frozen As Workbook, target As Worksheet, i As Long, fault As String
    On Error GoTo Failed
    If InStr(path, "://") > 0 Then Err.Raise ADDIN_FAULT, , "Choose a folder on this computer, not a web address."
    If Dir(path) <> "" Then Err.Raise ADDIN_FAULT, , "A file of that name exists. Choose another name."
    If HasFunctions() Then Application.Calculate
    HoldExcel
    book.SaveCopyAs path
    fault = path & " still holds formulas. "
    Set frozen = Workbooks.Open(Filename:=path, UpdateLinks:=0)
    frozen.ActiveSheet.Select ' A paste would go to every sheet of a selected group.
    For Each target In frozen.Worksheets
        ClearFilters target
        target.UsedRange.Copy
        target.UsedRange.PasteSpecial Paste:=xlPasteValues
    Next target
    Application.CutCopyMode = False
    For i = frozen.Names.Count To 1 Step -1
        If CallsAddin(frozen.Names(i).RefersTo) Then frozen.Names(i).Delete
    Next i
    ReleaseExcel ' Before saving, or the copy would keep manual calculation.
    frozen.Save
    Inform "This copy holds values only, and needs no add-in: " & path
    Exit Sub
Failed:
    fault = fault & Err.Description
    ReleaseExcel
    Warn "The values could not be frozen. " & fault
End Sub
