Option Explicit

Private Sub Workbook_Open()
    OfferHelp
End Sub
