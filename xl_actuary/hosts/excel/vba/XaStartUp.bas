Attribute VB_Name = "XaStartUp"
' Gives the function wizard its help, which Excel refuses until a workbook is showing.
Option Explicit

Private Const MOST_TRIES As Long = 3

Private described As Boolean
Private describing As Boolean
Private tries As Long

Public Sub Auto_Open()
    On Error Resume Next
    ThisWorkbook.XaListen
    XaDescribeSoon
End Sub

' After start-up, or the event in hand, has ended.
Public Sub XaDescribeSoon()
    On Error Resume Next
    If Wanted() Then Application.OnTime Now, "'" & ThisWorkbook.Name & "'!XaDescribe"
End Sub

Public Sub XaDescribe()
    On Error Resume Next
    If Not Wanted() Or ActiveWorkbook Is Nothing Then Exit Sub
    describing = True
    tries = tries + 1
    described = Accepted()
    If Not described Then
        ' Some versions of Excel refuse to edit a macro in an add-in.
        ThisWorkbook.IsAddin = False
        described = Accepted()
        ThisWorkbook.IsAddin = True
    End If
    ThisWorkbook.Saved = True
    describing = False
End Sub

Private Function Wanted() As Boolean
    Wanted = Not described And Not describing And tries < MOST_TRIES
End Function

Private Function Accepted() As Boolean
    On Error GoTo refused
    XaDescribeFunctions
    Accepted = True
refused:
End Function
