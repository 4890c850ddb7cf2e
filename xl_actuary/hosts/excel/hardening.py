"""Changes to xlwings' VBA, so that a stranger's workbook can choose neither the interpreter nor its imports."""

import re

from xl_actuary.core.errors import InputError

PROJECT = "xl_actuary"

# What to find, what to put, and how many places there must be.
_PATCHES = [
    ('PROJECT_NAME As String = "myaddin"', f'PROJECT_NAME As String = "{PROJECT}"', 1),
    # Settings come from the user's own file, never from a sheet of the active workbook or a file beside it.
    ('Optional source As String = ""', 'Optional source As String = "user"', 1),
    # The active workbook's folder stays off the import path.
    ('GetConfig("ADD_WORKBOOK_TO_PYTHONPATH", "true")', 'GetConfig("ADD_WORKBOOK_TO_PYTHONPATH", "false")', 2),
    # Its name stays off the command line, which also keeps one Python for all workbooks.
    ('AddExcelDir & ";" & ActiveWorkbook.FullName', 'AddExcelDir & ";" & ThisWorkbook.FullName', 1),
    # Without -P, Python imports first from the current folder, which may be that of the last file opened.
    ('tail = " -B -c ', 'tail = " -B -P -c ', 1),
]

# Any workbook's formulas can call an add-in's public functions, and xlwings' can run code and write files.
_PUBLIC_PROCEDURE = re.compile(r"^(?:Public )?(?=(?:Function|Sub) (?!XLPy\())", re.MULTILINE)
_PUBLIC_DECLARE = re.compile(r"^( +)(?=Declare )", re.MULTILINE)


def hardened(source: str) -> str:
    for old, new, count in _PATCHES:
        if source.count(old) != count:
            raise InputError("This version of xlwings has VBA that cannot be made safe. Reinstall xl_actuary with pip.")
        source = source.replace(old, new)
    return _PUBLIC_DECLARE.sub(r"\1Private ", _PUBLIC_PROCEDURE.sub("Private ", source))
