Attribute VB_Name = "XaRibbon"
' The Actuary tab's buttons.
Option Explicit

Public Sub XaOnAction(control As IRibbonControl)
    RunMacro control.Tag
End Sub

Public Sub XaOnActionThenWizard(control As IRibbonControl)
    If RunMacro(control.Tag) Then ActiveCell.FunctionWizard
End Sub

Public Sub XaOnRestart(control As IRibbonControl)
    On Error GoTo failed
    XaStop
    XaForgetFailure
    XaPython
    If MsgBox("Python has started. Calculate every formula again?", vbYesNo + vbQuestion, "Actuary") = vbYes Then
        Application.CalculateFull
    End If
    Exit Sub
failed:
    MsgBox XaFailure(Err.Description), vbExclamation, "Actuary"
End Sub

' Python calls this. A format that it sent itself might be read in the user's language.
Public Sub XaSetNumberFormat(ByVal sheetName As String, ByVal cellAddress As String, ByVal formatCode As String)
    ActiveWorkbook.Worksheets(sheetName).Range(cellAddress).NumberFormat = formatCode
End Sub

' Macros run in the functions' own Python. With alerts on, Excel would keep saying that it is waiting for it.
Private Function RunMacro(ByVal macroTag As String) As Boolean
    Dim reply As Variant, failure As String, alerts As Boolean
    XaDescribe
    alerts = Application.DisplayAlerts
    Application.DisplayAlerts = False
    failure = XaAsk("run", Array(macroTag), reply)
    Application.DisplayAlerts = alerts
    If Len(failure) > 0 Then
        MsgBox XaFailure(failure), vbExclamation, "Actuary"
    ElseIf Len(reply) > 0 Then
        MsgBox reply, vbInformation, "Actuary"
    Else
        RunMacro = True
    End If
End Function
