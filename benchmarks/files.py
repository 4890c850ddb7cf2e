"""Whole commands on files of a usual size, beside a fresh Python that reads the same file with a peer."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import Measure, cost, in_new_process, peak_memory, seconds, speed_up

_PANDAS_TRIANGLE = """
import pandas as pd
rows = pd.read_csv({path!r}, parse_dates=["accident", "paid_on"])
rows.groupby([rows.accident.dt.year, rows.paid_on.dt.year]).paid.sum().unstack().cumsum(axis=1)
"""


def _command(*words: object) -> str:
    return f"""
import sys
from xl_actuary import cli
sys.argv = {["xl-actuary", *map(str, words)]!r}
try:
    cli.main()
except SystemExit as ended:
    assert not ended.code
"""


def _timed(code: str, repeats: int = 3) -> float:
    return seconds(lambda: in_new_process(code), repeats)


def _claims(rows: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "claim": [f"C{number:07}" for number in range(rows)],
            "state": random.choice(["NY", "CA", "TX", "FL"], rows),
            "date": (np.datetime64("2015-01-01") + random.integers(0, 3000, rows)).astype(str),
            "year": random.integers(2015, 2024, rows),
            "loss": random.lognormal(8, 1.5, rows).round(2),
            **{f"x{number}": random.normal(size=rows).round(4) for number in range(5)},
        }
    )


def _transactions(rows: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    accident = np.datetime64("2010-01-01") + random.integers(0, 3650, rows)
    paid_on = np.minimum(accident + random.integers(0, 2000, rows), np.datetime64("2019-12-31"))
    return pd.DataFrame({"accident": accident, "paid_on": paid_on, "paid": random.lognormal(6, 1, rows).round(2)})


def run() -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as folder:
        text, book, payments = (str(Path(folder, name)) for name in ("claims.csv", "claims.xlsx", "payments.csv"))
        _claims(200_000).to_csv(text, index=False)
        ours = _timed(_command("call", "XA_TRIM", f"{text}:loss", "rows", 2))
        peer = _timed(f"import pandas; pandas.read_csv({text!r})")
        yield cost("call on one column of a CSV file of 200,000 x 10, against pandas' read", ours, peer, 3)

        _claims(55_000).to_excel(book, index=False, engine="xlsxwriter")
        command = _command("call", "XA_TRIM", f"{book}:loss", "rows", 2)
        peer = _timed(f"import python_calamine as c; c.load_workbook({book!r}).get_sheet_by_index(0).to_python()")
        yield cost("The same on a 3.6 MB workbook, against calamine's read", _timed(command), peer, 3)
        yield peak_memory("Its memory", command, 400)

        _transactions(2_000_000).to_csv(payments, index=False)
        columns = ("--origin", "accident", "--date", "paid_on", "--amount", "paid")
        ours = _timed(_command("summarize", "triangle", payments, *columns))
        peer = _timed(_PANDAS_TRIANGLE.format(path=payments))
        yield speed_up("summarize triangle on 2,000,000 rows of CSV, against pandas", ours, peer, 1)

        ours = _timed(_command("demo", Path(folder, "demo")), repeats=1)
        yield cost("demo, against import chainladder", ours, _timed("import chainladder"), 8)
