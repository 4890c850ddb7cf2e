"""Real triangles and listings, dressed in one to three ordinary forms, give the clean result or are refused."""

import random
from collections import Counter
from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests.support import column, reference
from tests.support.exhibits import AGES, ANY_GRAIN, ENDINGS, QUARTERS, YEARS, Exhibit, dressed
from tests.support.listings import Listing, as_csv
from tests.support.variations import EFFORT, is_refusal
from xl_actuary import CellError, InputError, call
from xl_actuary.cells.dispatch import UNEXPECTED
from xl_actuary.data import large
from xl_actuary.data.large import text_files
from xl_actuary.data.ranges import arguments

pytestmark = pytest.mark.slow

MOST_REFUSED = 0.05


@cache
def schedule_p():
    data = pd.read_csv(reference("data/clrd/clrd.csv.gz"))
    triangles = data.groupby(["GRCODE", "LOB"]).ngroup()
    values = np.full((triangles.max() + 1, 10, 10, 2), np.nan)
    values[triangles, data.AccidentYear - 1988, data.DevelopmentLag - 1] = data[["CumPaidLoss", "IncurLoss"]]
    both = [*values[..., 0], *values[..., 1]]
    return [x for x in both if np.nansum(np.abs(x[-3:])) > 0 and np.nansum(np.abs(x[:3])) > 0]


def some_triangle(chance):
    size = chance.choice([10, 10, 10, 7, 5, 4])
    values = chance.choice(schedule_p())[10 - size :, :size]
    # Where nothing moved in the last period, blank increments could not show when it was valued.
    if not np.fliplr(np.diff(values, prepend=0)).diagonal().any():
        return some_triangle(chance)
    return values, 12 * chance.choice([1988, 2009, 2015]), chance.choice([12, 12, 3])


def figures(triangle, *options):
    """Every amount at its age, and a reserve that depends on the length of an origin period."""
    cells = call("XA_TRIANGLE_CONVERT", triangle, *options, "output", "long")
    reserve = call("XA_CAPE_COD", triangle, 1000, *options, "trend", 0.2, "row", "Total", "column", "reserve")
    if is_refusal(cells):
        return cells
    reserve = None if isinstance(reserve[0][0], CellError) else pytest.approx(reserve[0][0], rel=1e-9, abs=1e-6)
    return [sorted((age, round(amount, 4)) for _, age, amount in cells[1:]), reserve]


class Tally:
    def __init__(self):
        self.counts, self.faults = Counter(), []

    def add(self, found, clean, description):
        refused = isinstance(found[0], list) and is_refusal(found) and UNEXPECTED not in found[0][0].reason
        ending = "right" if same(found, clean) else "refused" if refused else "wrong"
        self.counts[ending] += 1
        if ending != "right":
            self.faults.append((ending, description, found))

    def check(self):
        print(dict(self.counts))
        assert [description for ending, description, _ in self.faults if ending == "wrong"][:3] == []
        assert self.counts["refused"] < MOST_REFUSED * self.counts.total(), self.faults[:3]


def same(found, clean):
    def plain(item):
        return getattr(item, "expected", item)

    if isinstance(clean, list | tuple):
        return isinstance(found, list | tuple) and len(found) == len(clean) and all(map(same, found, clean))
    return plain(found) == (
        pytest.approx(plain(clean), rel=1e-9, abs=1e-6) if isinstance(plain(clean), float) else clean
    )


def from_file(folder, rows, places=("",)):
    (folder / "a.csv").write_text(as_csv(rows), encoding="utf-8")
    return arguments(f"{folder / 'a.csv'}{place}" for place in places)


def triangle_trials(count, folder):
    tally = Tally()
    for seed in range(count):
        chance = random.Random(seed)
        triangle = some_triangle(chance)
        exhibit, forms = dressed(*triangle, chance)
        rows = exhibit.rows()
        try:
            given = from_file(folder, rows)[0] if seed % 4 == 0 else rows
            found = figures(given, "incremental", exhibit.incremental)
        except InputError as error:
            found = [[CellError("#VALUE!", str(error))]]
        tally.add(found, figures(Exhibit(*triangle).rows()), (seed, forms, rows))
    return tally


def test_triangles(tmp_path):
    triangle_trials(2000 * EFFORT, tmp_path).check()


def long_trials(count):
    tally = Tally()
    for seed in range(count):
        chance = random.Random(seed)
        values, first, grain = some_triangle(chance)
        exhibit = Exhibit(values, first, grain, incremental=chance.random() < 0.5)
        exhibit.origin_style = chance.choice([None, *ANY_GRAIN, *(YEARS if grain == 12 else QUARTERS)])
        by_age, by_date = chance.choice(AGES), chance.choice(ENDINGS)
        is_dated = chance.random() < 0.5
        amounts = np.nan_to_num(exhibit.amounts()) if chance.random() < 0.2 else exhibit.amounts()
        # A table without rows for its zeros must still show its last age, and that the book is not in run-off.
        is_sparse = (
            exhibit.incremental and bool(amounts[0, -1] and np.nansum(np.abs(amounts[-2:]))) and chance.random() < 0.7
        )
        rows = [
            [exhibit.origin(at), by_date(exhibit.start(at + lag), grain) if is_dated else by_age(lag, grain), amount]
            for (at, lag), amount in np.ndenumerate(amounts)
            if not np.isnan(amount) and (amount or not is_sparse)
        ]
        chance.shuffle(rows)
        rows = [["Origin", "Development", "Amount"], *rows]
        built = call("XA_TRIANGLE_PIVOT", *map(column, zip(*rows, strict=True)), "incremental", exhibit.incremental)
        found = built if is_refusal(built) else figures(built)
        tally.add(found, figures(Exhibit(values, first, grain).rows()), (seed, is_sparse, rows))
    return tally


def test_long_tables():
    long_trials(500 * EFFORT).check()


@cache
def policies():
    data = pd.read_csv(reference("data/belgian-mtpl/policies.csv.gz"), nrows=20_000)
    return data[["coverage", "fuel", "expo", "nclaims", "amount"]].round({"expo": 3, "amount": 0})


def some_listing(chance):
    """Policies, or their sums by rating cell."""
    data = policies().sample(chance.choice([12, 40, 300]), random_state=chance.randrange(2**30))
    if chance.random() < 0.5:
        data = policies().sample(2000, random_state=chance.randrange(2**30))
        data = data.groupby(["coverage", "fuel"], as_index=False).sum().round(3)
    rows = data.sort_values(["coverage", "fuel"]).astype({"nclaims": float}).to_numpy().tolist()
    return ["Cover", "Fuel", "Years", "Claims", "Paid"], rows


def one_way(table, years, paid):
    return call("XA_ONE_WAY", table, years, "losses", paid)


def in_cells(rows):
    parts = [[row[start:end] for row in rows] for start, end in [(0, 2), (2, 3), (4, 5)]]
    return one_way(*parts)


def through_call(rows, folder):
    return one_way(*from_file(folder, rows, [":Cover,Fuel", ":Years", ":Paid"]))


def through_summarize(rows, folder):
    from_file(folder, rows, [])
    return large.cells([folder / "a.csv"], ["Cover"], ["Years", "Paid"])


def listing_trials(route, count):
    tally = Tally()
    for seed in range(count):
        chance = random.Random(seed)
        header, data = some_listing(chance)
        listing = Listing(header, data, chance)
        try:
            found = route(listing.rows())
        except InputError as error:
            found = [[CellError("#VALUE!", str(error))]]
        tally.add(found, route([header, *data]), (seed, listing.forms, listing.rows()))
    return tally


def test_listings_in_cells():
    listing_trials(in_cells, 700 * EFFORT).check()


def test_listings_in_files(tmp_path):
    listing_trials(lambda rows: through_call(rows, tmp_path), 300 * EFFORT).check()


@pytest.mark.parametrize("end_bytes", [text_files._END_BYTES, 1500], ids=["short files", "long files"])
def test_listings_summarized(tmp_path, monkeypatch, end_bytes):
    pytest.importorskip("duckdb")
    monkeypatch.setattr(text_files, "_END_BYTES", end_bytes)
    listing_trials(lambda rows: through_summarize(rows, tmp_path), 40 * EFFORT).check()
