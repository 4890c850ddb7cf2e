"""Run by a Python that has `uno`, without our packages: does one job in a running LibreOffice.

The job arrives as JSON on standard input, and the sheets' values leave on standard output.
"""

import json
import os
import sys
import time
from typing import Any

import uno

_NO_LINK_UPDATE = 0
_START_SECONDS = 120


def _connect(pipe: str) -> Any:
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    deadline = time.monotonic() + _START_SECONDS
    while True:
        try:
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        except uno.getClass("com.sun.star.connection.NoConnectException"):
            if time.monotonic() > deadline:
                raise
            time.sleep(0.2)


def _properties(**values: Any) -> tuple[Any, ...]:
    return tuple(
        uno.createUnoStruct("com.sun.star.beans.PropertyValue", name, 0, value, 0) for name, value in values.items()
    )


def _install(context: Any, name: str, code: str) -> None:
    libraries = context.ServiceManager.createInstanceWithContext(
        "com.sun.star.script.ApplicationScriptLibraryContainer", context
    )
    libraries.loadLibrary("Standard")
    standard = libraries.getByName("Standard")
    if not standard.hasByName(name):
        standard.insertByName(name, code)


def _used_values(sheet: Any) -> Any:
    cursor = sheet.createCursor()
    cursor.gotoEndOfUsedArea(False)
    end = cursor.getRangeAddress()
    return sheet.getCellRangeByPosition(0, 0, end.EndColumn, end.EndRow).getDataArray()


def main() -> None:
    job = json.load(sys.stdin)
    context = _connect(job["pipe"])
    _install(context, *job["basic"])
    desktop = context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)
    # Calc runs no Basic function, not even ours, for a document whose macros are off. So they are on,
    # and the copy that it is given has had its own macros and links taken out.
    settings = _properties(Hidden=True, MacroExecutionMode=4, UpdateDocMode=_NO_LINK_UPDATE)
    document = desktop.loadComponentFromURL(job["workbook"], "_blank", 0, settings)
    try:
        document.calculateAll()
        json.dump({sheet.Name: _used_values(sheet) for sheet in document.Sheets}, sys.stdout)
        if job["pdf"]:
            document.storeToURL(job["pdf"], _properties(FilterName="calc_pdf_Export"))
    finally:
        document.close(True)


if __name__ == "__main__":
    main()
    # In an ordinary exit, uno's threads may still use libraries that are being unloaded, and crash.
    sys.stdout.flush()
    os._exit(0)
