@echo off
set "installed=%LOCALAPPDATA%\Programs\xl_actuary_bundle"
if not exist "%installed%\python\python.exe" goto absent
cd /d "%LOCALAPPDATA%"
"%installed%\python\python.exe" -I -B -m xl_actuary addin remove
if errorlevel 1 goto failed
rmdir /s /q "%installed%\python"
if exist "%installed%\python" goto in_use
pause
rem On one line, as this file may be in the folder that goes.
rmdir /s /q "%installed%" & exit /b 0

:absent
echo The bundle is not installed.
pause
exit /b 0

:in_use
echo Some files are in use. Close Excel, then delete "%installed%".
:failed
pause
exit /b 2
