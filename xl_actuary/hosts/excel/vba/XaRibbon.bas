Attribute VB_Name = "XaRibbon"
' The Actuary tab's buttons, and the function wizard's help.
Option Explicit

Private described As Boolean

' Excel refuses to describe functions until a workbook is showing, so this waits for start-up to end.
Public Sub Auto_Open()
    Application.OnTime Now, "'" & ThisWorkbook.Name & "'!XaDescribe"
End Sub

Public Sub XaDescribe()
    If described Then Exit Sub
    On Error GoTo later
    XaDescribeFunctions
    described = True
later:
    ThisWorkbook.Saved = True
End Sub

Public Sub XaOnAction(control As IRibbonControl)
    RunMacro control.Tag
End Sub

Public Sub XaOnActionThenWizard(control As IRibbonControl)
    If RunMacro(control.Tag) Then ActiveCell.FunctionWizard
End Sub

' Macros run in the functions' own Python. RunPython would start another for each click, need a
' workbook to be open, and put that workbook's name on a command line.
Private Function RunMacro(ByVal macroTag As String) As Boolean
    Dim message As String
    XaDescribe
    On Error GoTo failed
    message = XaPython().CallUDF(XA_PYTHON_MODULE, "run", Array(macroTag), ThisWorkbook)
    If Len(message) > 0 Then MsgBox message, vbInformation, "Actuary"
    RunMacro = (Len(message) = 0)
    Exit Function
failed:
    MsgBox XaFailure(Err.Description), vbExclamation, "Actuary"
End Function
