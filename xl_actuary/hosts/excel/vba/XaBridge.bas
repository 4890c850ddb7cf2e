Attribute VB_Name = "XaBridge"
' Carries a worksheet function's arguments to Python, and its result back.
Option Explicit
Option Private Module

' Python had gone before the call, which VBA reports in any of three ways, or went during it.
Private Const SERVER_MISSING As Long = 462
Private Const RPC_UNAVAILABLE As Long = -2147023174
Private Const RPC_DISCONNECTED As Long = -2147417848
Private Const RPC_CALL_FAILED As Long = -2147023170
Private Const MANY_CELLS As Long = 100000

Private failureShown As Boolean

Public Function XaCall(ByVal functionName As String, ByVal required As Variant, ByVal pairs As Variant) As Variant
    Dim arguments() As Variant, filled As Long, i As Long, tooSoon As Boolean
    ReDim arguments(0 To ItemCount(required) + ItemCount(pairs))
    arguments(0) = functionName
    For i = LBound(required) To UBound(required)
        filled = filled + 1
        arguments(filled) = Plain(tooSoon, required(i))
    Next i
    For i = LBound(pairs) To UBound(pairs)
        filled = filled + 1
        arguments(filled) = Plain(tooSoon, pairs(i))
    Next i

    XaCall = CVErr(xlErrNA)
    If tooSoon Then Exit Function
    Dim reply As Variant, failure As String
    failure = XaAsk(IIf(DatesFrom1904(), "evaluate_1904", "evaluate"), arguments, reply)
    If Len(failure) = 0 Then
        RestoreErrors reply
        XaCall = reply
    ElseIf Not failureShown Then
        failureShown = True
        MsgBox XaFailure(failure), vbExclamation, "Actuary"
    End If
End Function

Public Sub XaForgetFailure()
    failureShown = False
End Sub

' Calls a function of the bridge, and gives "" or what went wrong.
Public Function XaAsk(ByVal entry As String, arguments As Variant, reply As Variant) As String
    Dim cancelKey As Long, code As Long, failure As String
    ' Python watches for Esc. VBA would offer to debug the add-in.
    cancelKey = ExchangeCancelKey(xlDisabled)
    code = Attempt(entry, arguments, reply, failure)
    Select Case code
        Case SERVER_MISSING, RPC_UNAVAILABLE, RPC_DISCONNECTED
            XaStop
            code = Attempt(entry, arguments, reply, failure)
    End Select
    ' A call that ended one Python would end the next, so it is not repeated.
    If code = RPC_CALL_FAILED Then
        XaStop
        failure = "Python ended in the middle of a calculation. It may have run out of memory."
    End If
    ExchangeCancelKey cancelKey
    If code <> 0 Then XaAsk = failure
End Function

Private Function Attempt(ByVal entry As String, arguments As Variant, reply As Variant, failure As String) As Long
    On Error GoTo failed
    ' The brackets pass the array by value, so that COM does not carry it back as well.
    If entry = "run" Then
        reply = XaPython().CallUDF(XA_BRIDGE, entry, (arguments), ThisWorkbook)
    Else
        reply = XaPython().CallUDF(XA_BRIDGE, entry, (arguments))
    End If
    Exit Function
failed:
    Attempt = Err.Number
    failure = "Error " & Err.Number & ": " & Err.Description
    If Err.Source = "xl_actuary" Then failure = Err.Description
End Function

Private Function ExchangeCancelKey(ByVal setting As Long) As Long
    On Error Resume Next
    ExchangeCancelKey = xlInterrupt
    ExchangeCancelKey = Application.EnableCancelKey
    Application.EnableCancelKey = setting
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

Private Function Plain(tooSoon As Boolean, Optional argument As Variant) As Variant
    Dim target As Range, values As Variant
    If IsMissing(argument) Then
        Plain = Empty
    ElseIf Not IsObject(argument) Then
        Plain = argument
    ElseIf argument.Areas.Count > 1 Then
        ' Excel would hand over the first area alone.
        Plain = CVErr(xlErrRef)
    Else
        Set target = InUse(argument)
        ' Value would round a cell in a currency format to four places.
        values = target.Value2
        If Uncalculated(target, values) Then tooSoon = True
        Plain = values
    End If
End Function

' A large range is cut to the rows and columns in use.
Private Function InUse(ByVal target As Range) As Range
    Set InUse = target
    If target.CountLarge > MANY_CELLS Then
        With target.Worksheet.UsedRange
            Set InUse = target.Resize( _
                Kept(target.Rows.Count, .Row + .Rows.Count - target.Row), _
                Kept(target.Columns.Count, .Column + .Columns.Count - target.Column))
        End With
    End If
End Function

' Two are kept at least, as one cell would stand for a whole column of its value.
Private Function Kept(ByVal given As Long, ByVal used As Long) As Long
    Kept = used
    If Kept < 2 Then Kept = 2
    If Kept > given Then Kept = given
End Function

' Excel passes a formula that it has yet to calculate as empty, discards the answer, and calls again later.
Private Function Uncalculated(ByVal target As Range, values As Variant) As Boolean
    Dim formulas As Variant, r As Long, c As Long
    ' A protected sheet may hide its formulas.
    On Error GoTo unknown
    If Not IsArray(values) Then
        If IsEmpty(values) Then Uncalculated = target.HasFormula
        Exit Function
    End If
    If target.CountLarge > MANY_CELLS Then Exit Function
    ' HasFormula is Null for a mixture.
    If Not IsNull(target.HasFormula) Then
        If Not target.HasFormula Then Exit Function
    End If
    For c = 1 To UBound(values, 2)
        For r = 1 To UBound(values, 1)
            If IsEmpty(values(r, c)) Then
                If IsEmpty(formulas) Then formulas = target.Formula
                Uncalculated = (Left$(formulas(r, c), 1) = "=")
                If Uncalculated Then Exit Function
            End If
        Next r
    Next c
unknown:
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
