Attribute VB_Name = "XaPythonLink"
' Starts and stops Python through xlwings' DLL. Names in double braces are filled in by the build.
Option Explicit
Option Private Module

#If Win64 Then
Private Const DLL_NAME As String = "{{dll_64}}"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "{{dll_64}}" (result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#Else
Private Const DLL_NAME As String = "{{dll_32}}"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "{{dll_32}}" (result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr
Private Declare PtrSafe Function GetEnvironmentVariableW Lib "kernel32" (ByVal variable As LongPtr, ByVal buffer As LongPtr, ByVal room As Long) As Long

Public Const XA_BRIDGE As String = "{{bridge}}"
Private Const ADDIN_VERSION As String = "{{version}}"
Private Const COMMAND_PATTERN As String = "{{command}}"
Private Const MODE_START As Long = 1
Private Const MODE_STOP As Long = -1
Private Const CANNOT_START As Long = 1000
' A message box holds about 1,000 characters.
Private Const MOST_SHOWN As Long = 600

Private server As Object
Private runningCommand As String
Private starts As Long
Private startFailure As String

' The server, started if need be. A start that failed is not tried again until XaStop.
Public Function XaPython() As Object
    If server Is Nothing And Len(startFailure) = 0 Then startFailure = FailureToStart()
    If server Is Nothing Then Err.Raise CANNOT_START, "xl_actuary", startFailure
    Set XaPython = server
End Function

Public Sub XaStop()
    Dim unused As Variant
    Set server = Nothing
    If Len(runningCommand) > 0 Then XLPyDLLActivateAuto unused, runningCommand, MODE_STOP
    runningCommand = ""
    startFailure = ""
End Sub

Public Function XaFailure(ByVal description As String) As String
    Dim python As String
    XaFailure = "xl_actuary could not reach Python." & vbNewLine & vbNewLine & Right$(description, MOST_SHOWN)
    On Error GoTo unknown
    python = Interpreter()
    If Not Disk().FileExists(python) Then Exit Function
    XaFailure = XaFailure & vbNewLine & vbNewLine & "Press Restart Python on the Actuary tab. " & _
        "If that does not help, run this in a command prompt:" & vbNewLine & _
        """" & python & """ -P -m xl_actuary doctor"
unknown:
End Function

' Gives "" if Python started, and otherwise its own last words, or failing those the DLL's.
Private Function FailureToStart() As String
    Dim python As String, logged As Long, result As Variant, warning As String
    On Error GoTo failed
    python = Interpreter()
    If Not Disk().FileExists(python) Then
        FailureToStart = "There is no Python at """ & python & """, which " & UserFile("conf") & " names. " & _
            "Install the add-in again."
        Exit Function
    End If
    LoadDll python
    logged = Len(TextOf(UserFile("log")))
    starts = starts + 1
    runningCommand = Replace(COMMAND_PATTERN, "<log>", Escaped(UserFile("log")))
    runningCommand = Replace(Replace(runningCommand, "<start>", CStr(starts)), "<python>", python)
    If XLPyDLLActivateAuto(result, runningCommand, MODE_START) <> 0 Then
        FailureToStart = Mid$(TextOf(UserFile("log")), logged + 1)
        If Len(FailureToStart) = 0 Then FailureToStart = Split(result, vbLf & "Command:")(0)
        Exit Function
    End If
    warning = result.CallUDF(XA_BRIDGE, "greet", Array(ADDIN_VERSION, Application.Hwnd))
    Set server = result
    If Len(warning) > 0 And starts = 1 Then MsgBox warning, vbExclamation, "Actuary"
    Exit Function
failed:
    FailureToStart = "Error " & Err.Number & ": " & Err.Description
End Function

' Once it is loaded, the declarations above find it by its name alone.
Private Sub LoadDll(ByVal python As String)
    Dim folder As String, dll As String
    folder = Disk().GetParentFolderName(python)
    dll = folder & "\" & DLL_NAME
    If Not Disk().FileExists(dll) Then dll = Disk().GetParentFolderName(folder) & "\" & DLL_NAME
    If LoadLibraryW(StrPtr(dll)) = 0 Then
        Err.Raise CANNOT_START, "xl_actuary", "Cannot load " & DLL_NAME & " from " & folder & " or the folder above."
    End If
End Sub

' Only the user's own settings choose it, never a workbook. Their line is "INTERPRETER_WIN","path".
Private Function Interpreter() As String
    Dim setting As Variant, parts As Variant
    For Each setting In Split(TextOf(UserFile("conf")), vbLf)
        parts = Split(setting, """")
        If UBound(parts) >= 3 Then
            If LCase$(parts(1)) = LCase$("INTERPRETER_WIN") Then Interpreter = parts(3)
        End If
    Next setting
End Function

' Environ could not spell a profile whose name is outside the machine's code page.
Private Function UserFile(ByVal extension As String) As String
    Dim variable As String, buffer As String, filled As Long
    variable = "USERPROFILE"
    buffer = Space$(1024)
    filled = GetEnvironmentVariableW(StrPtr(variable), StrPtr(buffer), Len(buffer))
    UserFile = Left$(buffer, filled) & "\.xl_actuary\xl_actuary." & extension
End Function

Private Function TextOf(ByVal fileName As String) As String
    Dim stream As Object
    On Error GoTo unreadable
    Set stream = Disk().OpenTextFile(fileName)
    If Not stream.AtEndOfStream Then TextOf = stream.ReadAll()
    stream.Close
unreadable:
End Function

' As the inside of a Python string, in characters that every code page and command line leaves alone.
Private Function Escaped(ByVal original As String) As String
    Dim i As Long, letter As String
    For i = 1 To Len(original)
        letter = Mid$(original, i, 1)
        If Not letter Like "[0-9A-Za-z]" Then letter = "\u" & Right$("000" & Hex$(AscW(letter)), 4)
        Escaped = Escaped & letter
    Next i
End Function

Private Function Disk() As Object
    Set Disk = CreateObject("Scripting.FileSystemObject")
End Function
