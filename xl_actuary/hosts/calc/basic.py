"""The Basic module that gives Calc the XA_ functions."""

from xl_actuary.cells import registry

MODULE = "XlActuary"

_SHARED = """
Option Compatible
Global XaRelay As Object

Function XaCall(functionName As String, arguments As Variant) As Variant
    Dim reply As Variant, row As Variant, r As Long, c As Long
    If IsNull(XaRelay) Then
        XaRelay = CreateUnoService("com.sun.star.script.provider.MasterScriptProviderFactory") _
            .createScriptProvider("") _
            .getScript("vnd.sun.star.script:xl_actuary_relay.py$evaluate?language=Python&location=user")
    End If
    reply = XaRelay.invoke(Array(functionName, arguments), Array(), Array())
    If UBound(reply) = 0 And UBound(reply(0)) = 0 Then
        row = reply(0)
        XaCall = row(0)
        Exit Function
    End If
    Dim result(UBound(reply), UBound(reply(0))) As Variant
    For r = 0 To UBound(reply)
        row = reply(r)
        For c = 0 To UBound(row)
            result(r, c) = row(c)
        Next
    Next
    XaCall = result
End Function
"""

_WRAPPER = """
Function {name}(ParamArray arguments())
    {name} = XaCall("{name}", arguments)
End Function
"""


def basic_module() -> str:
    return _SHARED + "".join(_WRAPPER.format(name=function.name) for function in registry.in_every_spelling())
