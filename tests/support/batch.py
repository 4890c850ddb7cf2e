"""Workbooks for folders, and a task that loses its worker. Workers import this module by name."""

import datetime as dt
import io
import os
import signal
from dataclasses import replace
from functools import partial
from pathlib import Path

import xlsxwriter

from xl_actuary.batch import calc_job


def workbook(later=150, errors=0, sheet="Data"):
    """A1 is the factor from 100 to `later`, and below it are some error cells."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        book.set_properties({"created": dt.datetime(2020, 1, 1)})
        cells = book.add_worksheet(sheet)
        cells.write_column(0, 0, [f"=XA_LDF({{100,{later}}})", *["=1/0"] * errors])
    return buffer.getvalue()


def deadly_job(spared=None):
    """`calc`, but a file that reads "deadly" kills its own worker: always, or until the file `spared` exists."""
    return replace(calc_job(), task=lambda source, result: partial(_calculate_or_die, spared=spared))


def _calculate_or_die(data, spared):
    if data == b"deadly":
        if not (spared and spared.exists()):
            if spared:
                spared.touch()
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        data = workbook()
    return calc_job().task(Path(), Path())(data)
