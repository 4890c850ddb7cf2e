@echo off
if not exist "%~dp0python\python.exe" goto zipped
"%~dp0python\python.exe" -I -B -m xl_actuary.hosts.excel.unbundle
set outcome=%errorlevel%
pause
exit /b %outcome%

:zipped
echo Unpack the zip file first: right-click it and choose Extract All.
pause
exit /b 2
