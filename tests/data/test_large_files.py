"""Summaries of files, against the functions given the same rows."""

import csv
import datetime as dt
import gzip
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.support import column, rows, table
from tests.support.desktop import MemoryDesktop
from xl_actuary.core import notes
from xl_actuary.core.errors import InputError
from xl_actuary.data import large
from xl_actuary.data.large.database import connected
from xl_actuary.data.ranges import arguments
from xl_actuary.hosts.ribbon.macros import run_macro

duckdb = pytest.importorskip("duckdb", reason='needs DuckDB: pip install ".[large]"')

RANDOM, SIZE = np.random.default_rng(1), 2000
ACCIDENTS = np.datetime64("2018-01-01") + RANDOM.integers(0, 1400, SIZE)
DATA = {
    "accident": ACCIDENTS.tolist(),
    "paid on": (ACCIDENTS + RANDOM.integers(0, 700, SIZE)).tolist(),
    "paid": RANDOM.lognormal(7, 1.2, SIZE).round(2).tolist(),
    "area": RANDOM.choice(["North", "north ", "South", "Zürich"], SIZE).tolist(),
    "age": RANDOM.integers(20, 26, SIZE).tolist(),
    "years": RANDOM.uniform(0.1, 1, SIZE).round(3).tolist(),
    "claims": RANDOM.poisson(0.4, SIZE).tolist(),
}
LISTING = [column(DATA[name]) for name in ("accident", "paid on", "paid")]
SMALL = """area,accident,paid on,paid
A,2020-03-01,2020-06-30,1200.5
A,2020-03-01,2021-02-14,-200
B,2021-05-10,2021-12-15,1080
"""
SMALL_TRIANGLE = [["origin", 12, 24], [2020, 1200.5, 1000.5], [2021, 1080, ""]]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    with (folder / "book.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([list(DATA), *zip(*DATA.values(), strict=True)])
    duckdb.read_csv(str(folder / "book.csv")).write_parquet(str(folder / "book.parquet"))
    return folder


@pytest.fixture(params=["book.csv", "book.parquet"])
def book(request, folder):
    return [folder / request.param]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="small.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return [tmp_path / name]

    return save


def same(found, expected):
    """Sums in another order differ in their last bits."""
    return found == [[pytest.approx(x, rel=1e-12) if type(x) is float else x for x in row] for row in expected]


def paid_triangle(paths, **options):
    return large.triangles(paths, "accident", "paid on", ["paid"], **options)


@pytest.mark.parametrize(
    "options",
    [{}, {"period": "half_year", "development_period": "quarter", "valuation": dt.date(2021, 8, 31), "first_month": 4}],
)
def test_triangles_equal_those_of_the_worksheet_function(book, options):
    assert same(paid_triangle(book, calendar=large.Calendar(**options)), rows("XA_TRIANGLE", *LISTING, **options))


def test_rows_are_counted_without_an_amount(book):
    assert large.triangles(book, "accident", "paid on") == rows("XA_TRIANGLE", *LISTING[:2], 1)


def test_segments_share_a_valuation_and_pivot_back(book):
    header, *body = large.triangles(book, "accident", "paid on", ["paid", "claims"], by=["area"])
    assert header == ["area", "origin", "age", "paid", "claims"]
    area, origin, age, paid, _ = map(column, zip(*body, strict=True))
    north = [[amount * (name[0] in "Nn")] for amount, name in zip(DATA["paid"], DATA["area"], strict=True)]
    pivoted = rows("XA_TRIANGLE_PIVOT", origin, age, paid, segments=area, segment="north")
    assert same(pivoted, rows("XA_TRIANGLE", *LISTING[:2], north))


def test_cells_give_the_same_fit_as_the_policies(book):
    def fit(data):
        predictors = [["area", "age"], *zip(data["area"], data["age"], strict=True)]
        return table("XA_GLM", column(data["claims"]), predictors, exposure=column(data["years"]))

    header, *body = large.cells(book, ["area", "age"], ["years", "claims"])
    cells = dict(zip(header, zip(*body, strict=True), strict=True))
    assert len(body) == 3 * 6 and sum(cells["rows"]) == SIZE
    for name in ("estimate", "std_error"):
        assert fit(cells)[name] == pytest.approx(fit(DATA)[name], rel=1e-6)


def test_bands_feed_the_severity_fit(book):
    _, *body = large.bands(book, "paid")
    lower, upper, count, losses = zip(*body, strict=True)
    assert list(count) == np.histogram(DATA["paid"], [*lower, upper[-1]])[0].tolist()
    assert sum(losses) == pytest.approx(sum(DATA["paid"]))
    fit = table("XA_SEVERITY_FIT", column(lower), "lognormal", upper=column(upper), weights=column(count))
    logs = np.log(DATA["paid"])
    assert fit["estimate"] == pytest.approx([logs.mean(), logs.std()], abs=0.01)


def test_a_loss_on_an_edge_is_in_the_band_above_and_zeros_are_noted(saved):
    with notes.collect() as said:
        found = large.bands(saved("loss\n0\n500\n999\n1000\n"), "loss", large.edges_in("500, 1000"))
    assert found[1:] == [[500, 1000, 2, 1499], [1000, "", 1, 1000]]
    assert "a loss of 0 were left out: 1." in str(said[0])


@pytest.mark.parametrize(
    "content",
    [
        SMALL.encode("utf-16"),
        SMALL.replace("\n", "\r").encode("utf-8-sig"),
        f"Claims\n\n{SMALL}  \nB Total,,,1080\nTotal,,,2080.5\n".replace("\n", "\r\n", 4),
        SMALL.replace("A,", '"A\nB",', 1) + " \n",
        SMALL.replace("1200.5", '"$1,200.50"').replace("-200", "(200)").replace("2020-06-30", "30JUN2020:09:30:00"),
        "area;accident;paid on;paid\né;1/3/2020;30.06.2020;1.200,5 €\né;1/3/2020;14.02.2021;200-\n"
        "B;13/5/2021;15.12.2021;1.080\n".encode("cp1252"),
    ],
    ids=["utf16", "mac", "report", "line break", "formatted", "european"],
)
def test_files_as_people_save_them(saved, content):
    assert paid_triangle(saved(content)) == SMALL_TRIANGLE


def test_several_files_of_several_kinds(saved, folder):
    first = saved(gzip.compress(SMALL.encode()), "first.csv.gz")
    second = saved("paid,paid on,accident\n7,2021-06-01,2021-05-01\n", "second.csv")
    assert paid_triangle(first + second)[2] == [2021, 1087, ""]
    both = large.cells([folder / "book.csv", folder / "book.parquet"], ["age"], ["claims"])
    assert sum(row[1] for row in both[1:]) == 2 * sum(DATA["claims"])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("A,2020-03-01,2020-06-30,n/a", 'unreadable "paid", such as "n/a"'),
        ("A,2020-03-01,2020-06-30,NaN", 'unreadable "paid", such as "NaN"'),
        ("A,2020-03-01,2020-06-30", 'unreadable "paid"'),
        ("A,2020-02-30,2020-06-30,5", 'unreadable "accident", such as "2020-02-30"'),
        ("A,2020-03-02,2020-03-01,5", '"paid on" before "accident", such as "2020-03-01"'),
    ],
)
def test_unusable_rows_are_refused_or_counted(saved, line, cause):
    paths = saved(f"{SMALL}{line}\n{line}\n")
    with pytest.raises(InputError, match=f"{cause}: 2. "):
        paid_triangle(paths)
    with notes.collect() as said:
        assert paid_triangle(paths, limits=large.Limits(skip_unusable=True)) == SMALL_TRIANGLE
    assert cause in str(said[0]) and "left out: 2." in str(said[0])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SMALL + "A,2020-03-01,2020-06-30,1,200\n", "Line: 5"),
        (SMALL.replace("2020-03-01", "03/01/2020"), "the day or the month"),
        (SMALL.replace("-200", '"2,5"'), "decimal mark differs"),
        (SMALL.replace("paid\n", "pay\n"), 'no column "paid"'),
        ("accident,paid on,paid\n", "no row of data"),
    ],
)
def test_what_cannot_be_skipped(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        paid_triangle(saved(content), limits=large.Limits(skip_unusable=True))


def test_a_total_is_not_a_loss(saved):
    with pytest.raises(InputError, match="seems to be a total"):
        large.bands(saved("id,loss\na,1200\nb,450\nc,811\nd,1500\nz,3961\n"), "loss")
    assert large.bands(saved("id,loss\na,100\nb,200\nTotal,300\n"), "loss", [0])[1:] == [[0, "", 2, 300]]
    assert large.cells(saved("kind,loss,remark\nTotal,900,\nPartial,40,\nTotal,800,fire\n"), ["kind"], ["loss"])[
        1:
    ] == [["Partial", 40, 1], ["Total", 1700, 2]]


def test_names_are_never_sql_or_patterns(saved):
    name = "x\"); DROP TABLE t; -- '$p000000"
    saved("other,y\nwrong,1\n", "it's 1.csv")
    paths = saved('"{}",y\n=A1,2\n'.format(name.replace('"', '""')), "it's [1].csv")
    assert large.cells(paths, [name], ["y"]) == [[name, "y", "rows"], ["=A1", 2, 1]]


def test_only_the_named_files_can_be_read_and_no_extension_loaded(saved):
    paths, other = saved(SMALL), saved(SMALL, "other.csv")[0]
    with connected(paths, large.Limits(memory_mb=200)) as database:
        for setting in ("autoinstall_known_extensions", "autoload_known_extensions", "enable_external_access"):
            assert database.rows(f"SELECT current_setting('{setting}')") == [(False,)]
        assert database.rows("SELECT current_setting('memory_limit')") == [("190.7 MiB",)]
        with pytest.raises(InputError, match="disabled by configuration"):
            database.rows(f"FROM read_csv({database.bind(str(other))})")
    with pytest.raises(InputError, match="not a file on this computer"):
        large.bands([other.with_name("absent.csv")], "paid")


def test_the_command_writes_what_call_reads(saved, tmp_path):
    words = ["summarize", "triangle", *saved(SMALL), "--origin", "accident", "--date", "paid_on", "--amount", "paid"]
    done = subprocess.run([sys.executable, "-m", "xl_actuary", *words, "-o", tmp_path / "out.csv"], capture_output=True)
    assert done.returncode == 0 and b"valuation date is taken to be the end of 2021-12" in done.stderr
    assert rows("XA_LDF", *arguments([str(tmp_path / "out.csv")])) == [[pytest.approx(1000.5 / 1200.5)]]


@pytest.mark.parametrize(
    ("kind", "answers", "last"),
    [
        ("triangle", ["accident", "paid on", "paid", ..., ..., ...], [2021, 1080, None]),
        ("cells", ["area", "paid"], ["B", 1080, 1]),
        ("bands", ["paid", "1000", "yes"], [1000, None, 2]),
    ],
)
def test_the_ribbon_button(saved, kind, answers, last):
    desktop = MemoryDesktop(answers=[saved(SMALL), *answers])
    message = run_macro(desktop, f"summarize_files:{kind}")
    assert desktop.shown(kind.capitalize())[-1][:3] == last
    assert "Summarizing: 100%" in desktop.statuses and ("negative loss" in message) == (kind == "bands")


@pytest.mark.parametrize("rows_of_data", [10, 60_000])
@pytest.mark.parametrize("strays", [[1], [1, 7]])
def test_a_stray_quotation_mark_is_refused(saved, rows_of_data, strays):
    lines = [f"{chr(34) * (row in strays)}A,{row + 1}\n" for row in range(rows_of_data)]
    with pytest.raises(InputError, match="line 3 that is never closed"):
        large.cells(saved("area,paid\n" + "".join(lines)), ["area"], ["paid"])


def test_a_long_file_loses_its_subtotals_and_foot_but_is_not_changed(saved):
    amounts = np.random.default_rng(1).integers(1, 999, (3, 9_000))
    groups = [[*(f"{at},x,{x}" for x in row), f"{at},All classes,{row.sum()}"] for at, row in enumerate(amounts)]
    lines = ["area,use,paid", *sum(groups * 2, []), "", "Largest,,998", "Source: claims system"]  # noqa: RUF017
    paths = saved(text := "\n".join(lines))
    assert large.cells(paths, ["use"], ["paid"])[1:] == [["x", 2 * amounts.sum(), 2 * amounts.size]]
    assert paths[0].read_text() == text


def test_codes_stay_apart_and_a_dash_is_nil(saved):
    found = large.cells(saved("Code,Paid\n250.1,1\n250.10,20\nV70.0,-\n"), ["Code"], ["Paid"])
    assert found[1:] == [["250.1", 1, 1], ["250.10", 20, 1], ["V70.0", 0, 1]]


def test_months_and_a_valuation_within_a_month(saved, book):
    assert paid_triangle(saved("accident,paid on,paid\n202003,202006,5\n202105,202112,7\n"))[1:] == [
        [2020, 5, 5],
        [2021, 7, ""],
    ]
    valuation = dt.date(2021, 11, 15)
    assert same(
        paid_triangle(book, calendar=large.Calendar(valuation=valuation)),
        rows("XA_TRIANGLE", *LISTING, valuation=valuation),
    )


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Claims")
    header, *body = (line.split(",") for line in SMALL.splitlines())
    typed = [[area, *map(dt.date.fromisoformat, days), float(paid)] for area, *days, paid in body]
    for row in [["Loss run"], [], header, *typed, ["Total", None, None, 2080.5]]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert paid_triangle([tmp_path / "a.xlsx"]) == paid_triangle([tmp_path / "a.xlsx:claims"]) == SMALL_TRIANGLE


@pytest.mark.parametrize("unit", ["ns", "us"])
@pytest.mark.parametrize("zone", ["America/New_York", "UTC", dt.timezone(dt.timedelta(hours=-5))], ids=str)
def test_parquet_times_count_as_their_day_in_their_own_zone(tmp_path, zone, unit):
    pytest.importorskip("pyarrow")
    times = pd.to_datetime(["2020-12-31 23:30"]).tz_localize(zone).as_unit(unit)
    pd.DataFrame({"accident": times, "paid on": times, "paid": 5}).to_parquet(tmp_path / "a.parquet")
    assert paid_triangle([tmp_path / "a.parquet"]) == [["origin", 12], [2020, 5]]
