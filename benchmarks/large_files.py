"""Fifty million transactions to triangles. The file, about 500 MB, is generated and then deleted."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import duckdb

from benchmarks import Measure, cost, peak_memory

ROWS = 50_000_000

_TRANSACTIONS = """
    COPY (
        SELECT line, accident, accident + least(lag, DATE '2024-12-31' - accident)::INT AS paid_on, paid
        FROM (
            SELECT 'line ' || hash(i, 1) % 8 AS line, DATE '2005-01-01' + (hash(i, 2) % 7305)::INT AS accident,
                (hash(i, 3) % 2000)::INT AS lag, (hash(i, 4) % 1000000) / 100 AS paid
            FROM range($rows) AS numbers(i)
        )
    ) TO $path
"""
_SUMMARY = """
import math
from pathlib import Path
from xl_actuary.data.large import Calendar, triangles
_, *rows = triangles([Path({path!r})], "accident", "paid_on", ["paid"], by=["line"], calendar=Calendar("quarter"))
latest = {{(line, origin): paid for line, origin, age, paid in rows}}
assert len(latest) == 8 * 80 and math.isclose(sum(latest.values()), {total!r})
"""
_PLAIN_QUERY = """
    SELECT line, date_trunc('quarter', accident), date_trunc('quarter', paid_on), sum(paid)
    FROM read_parquet($path) GROUP BY ALL
"""


def run(rows: int = ROWS) -> Iterator[Measure]:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "transactions.parquet"))
        duckdb.execute(_TRANSACTIONS, {"rows": rows, "path": path})
        start = time.perf_counter()
        total = sum(row[-1] for row in duckdb.execute(_PLAIN_QUERY, {"path": path}).fetchall())
        middle = time.perf_counter()
        name = f"{rows:,} transactions to 8 quarterly triangles"
        memory = peak_memory(name, _SUMMARY.format(path=path, total=total), 2000)
        ours = time.perf_counter() - middle
    yield memory
    yield cost("The same in a new process, against a bare DuckDB query without checks", ours, middle - start, None)
