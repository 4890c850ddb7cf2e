Attribute VB_Name = "XaBridge"
' Carries a worksheet function's arguments to Python, and its result back.
Option Explicit
Option Private Module

Public Const XA_PYTHON_MODULE As String = "xl_actuary.hosts.excel.bridge"

Private server As Object
Private failureShown As Boolean

' Finding the server reads the settings file a dozen times, so it is kept until a call fails.
Public Function XaPython() As Object
    If server Is Nothing Then Set server = XLPy
    Set XaPython = server
End Function

Public Function XaFailure(ByVal description As String) As String
    Set server = Nothing
    XaFailure = "xl_actuary could not reach Python: " & description & vbNewLine & vbNewLine & _
        "In a command prompt, run: xl-actuary doctor"
End Function

Public Function XaCall(ByVal functionName As String, ByVal required As Variant, ByVal pairs As Variant) As Variant
    Dim arguments() As Variant, filled As Long, i As Long
    ReDim arguments(0 To ItemCount(required) + ItemCount(pairs))
    arguments(0) = functionName
    For i = LBound(required) To UBound(required)
        filled = filled + 1
        arguments(filled) = Plain(required(i))
    Next i
    For i = LBound(pairs) To UBound(pairs)
        filled = filled + 1
        arguments(filled) = Plain(pairs(i))
    Next i

    ' The second try starts a new Python, in case the last one was closed.
    Dim reply As Variant, failure As String
    If Not Answered(arguments, reply, failure) Then
        If Not Answered(arguments, reply, failure) Then
            If Not failureShown Then MsgBox failure, vbExclamation, "Actuary"
            failureShown = True
            XaCall = CVErr(xlErrNA)
            Exit Function
        End If
    End If
    RestoreErrors reply
    XaCall = reply
End Function

Private Function Answered(arguments() As Variant, reply As Variant, failure As String) As Boolean
    On Error GoTo failed
    reply = XaPython().CallUDF(XA_PYTHON_MODULE, IIf(DatesFrom1904(), "evaluate_1904", "evaluate"), arguments)
    Answered = True
    Exit Function
failed:
    failure = XaFailure(Err.Description)
End Function

' A date's number counts from 1900 or 1904, as the formula's workbook does. A call from VBA has no cell.
Private Function DatesFrom1904() As Boolean
    If TypeName(Application.Caller) = "Range" Then
        DatesFrom1904 = Application.Caller.Worksheet.Parent.Date1904
    ElseIf Not ActiveWorkbook Is Nothing Then
        DatesFrom1904 = ActiveWorkbook.Date1904
    End If
End Function

Private Function ItemCount(items As Variant) As Long
    ItemCount = UBound(items) - LBound(items) + 1
End Function

Private Function Plain(Optional argument As Variant) As Variant
    If IsMissing(argument) Then
        Plain = Empty
    ElseIf Not IsObject(argument) Then
        Plain = argument
    ElseIf argument.Areas.Count > 1 Then
        ' Excel would hand over the first area alone.
        Plain = CVErr(xlErrRef)
    Else
        ' Value would round a cell in a currency format to four places.
        Plain = InUse(argument).Value2
    End If
End Function

' Whole columns are cut to the rows in use.
Private Function InUse(ByVal target As Range) As Range
    Set InUse = target
    If target.Rows.Count = target.Worksheet.Rows.Count Then
        With target.Worksheet.UsedRange
            Set InUse = target.Resize(.Row + .Rows.Count - 1)
        End With
    End If
End Function

' Python sends numbers as Doubles and errors as Longs, so no text can pass for an error.
Private Sub RestoreErrors(reply As Variant)
    Dim r As Long, c As Long
    If Not IsArray(reply) Then
        If VarType(reply) = vbLong Then reply = CVErr(reply)
    ElseIf HasColumns(reply) Then
        For c = LBound(reply, 2) To UBound(reply, 2)
            For r = LBound(reply, 1) To UBound(reply, 1)
                If VarType(reply(r, c)) = vbLong Then reply(r, c) = CVErr(reply(r, c))
            Next r
        Next c
    Else
        For c = LBound(reply) To UBound(reply)
            If VarType(reply(c)) = vbLong Then reply(c) = CVErr(reply(c))
        Next c
    End If
End Sub

Private Function HasColumns(items As Variant) As Boolean
    On Error GoTo flat
    HasColumns = UBound(items, 2) >= LBound(items, 2)
flat:
End Function
