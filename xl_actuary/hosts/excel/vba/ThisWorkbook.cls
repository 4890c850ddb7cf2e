' Only a class can hear that a workbook has come to show.
Option Explicit

Private WithEvents host As Application

Public Sub XaListen()
    Set host = Application
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    XaDescribeSoon
End Sub
