"""The Python that the add-in starts. Its standard error is the log file."""

import logging
import os
import sys
from pathlib import Path

from xl_actuary.hosts.excel import escape
from xl_actuary.hosts.excel.wings import xw

_MOST_LOG_BYTES = 2**20


def serve(clsid: str) -> None:
    log = Path(sys.stderr.name)
    if log.stat().st_size > _MOST_LOG_BYTES:
        sys.stderr.truncate(0)
    # Excel's current folder may be that of a stranger's workbook, and could not be renamed while it was ours.
    os.chdir(log.parent)
    logging.basicConfig(format="%(asctime)s %(message)s")
    if sys.platform == "win32":
        # xlwings leaves this out, without a word, if pywin32 is broken.
        import xlwings.com_server  # noqa: F401
    escape.watch()
    xw.serve(clsid)
