"""Finding the triangle in a range."""

import pytest

from tests.support import notes, refusal, rows, table

BARE = [[100, 150, 165], [100, 160, None], [100, None, None]]
YEARS = [[year, *row] for year, row in zip([2021, 2022, 2023], BARE, strict=True)]
LABELLED = [[None, 12, 24, 36], *YEARS]


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (BARE, {}),
        ([[100, 150, 165], [100, 160], [100]], {"labels": False}),
        (LABELLED, {"labels": True}),
        ([["AY", "12 months", "24 months", "36 months"], *YEARS], {}),
        ([["year", 0, 1, 2], *YEARS], {}),
        ([["year", 1, 2, 3], *YEARS], {}),
        (YEARS, {}),
        ([[None, *row] for row in LABELLED], {}),
        ([[12, 24, 36], *BARE], {}),
        ([["dev 12", "dev 24", "dev 36"], *BARE], {}),
        ([[f"AY 202{n}", *row] for n, row in enumerate(BARE, 1)], {}),
        ([*LABELLED, ["Σ", 300, 310, 165]], {}),
        ([[row[at] for at in (0, 2, 1, 3)] for row in LABELLED], {}),
        ([["Paid losses"], [], *LABELLED, ["Total", 300, 310, 165]], {}),
        ([["", 12, 24, 36, 48], *YEARS, [2024], [], [" "]], {}),
        ([LABELLED[0], *YEARS[::-1]], {}),
        ([[100, 50, 15], [100, 60], [100]], {"incremental": True}),
        ([["100", "150.00", "$165"], ["100", "160", ""], ["100", " ", ""]], {}),
    ],
)
def test_every_layout_gives_the_same_factors_and_ages(cells, options):
    found = table("XA_LDF", cells, output="table", **options)
    assert found["step"] == ["12-24", "24-36"] and found["factor"] == pytest.approx([1.55, 1.1])
    assert rows("XA_LDF", cells, latest=1, **options)[0][0] == pytest.approx(1.6)


def test_guesses_are_noted():
    assert "origin periods" in notes("XA_LDF", YEARS)
    assert "left out: Total" in notes("XA_LDF", [*LABELLED, ["Total", 300, 310, 165]])
    assert "no amounts were left out: 2024" in notes("XA_LDF", [*LABELLED, [2024]])


def test_yearly_origins_with_quarterly_ages_and_a_gap():
    cells = [["AY", 3, 6, 9, 12, 15, 18], [2022, 10, 20, None, 40, 50, 55], [2023, 20, 60]]
    assert table("XA_LDF", cells, output="table")["count"].tolist() == [2, 0, 0, 1, 1]


@pytest.mark.parametrize(
    ("cells", "options", "cause"),
    [
        ([[None, 150, 165], [100, 160], [100]], {}, "does not look like ages"),
        ([["AY", 2021, 2022, 2023], *YEARS], {"labels": "both"}, "is not an age"),
        ([[None, 110], [100, 150], [100]], {}, "does not look like ages"),
        ([[0, 3, 6, 9], *YEARS], {}, "number in its corner"),
        ([*LABELLED, [2021, 5]], {}, "Origin 2021 has 2 rows"),
        ([*LABELLED, [None, 5]], {}, "row 5, is blank"),
        ([*LABELLED[:2], [2022, 100, "tbd"]], {}, 'row 3, column 3, holds "tbd"'),
        (LABELLED, {"exclude": [[2020, 12]]}, "not an origin"),
        (LABELLED, {"exclude": [[2022, 24]]}, "origin 2022 at age 24, where no link ratio starts"),
    ],
)
def test_what_would_be_misread_is_refused(cells, options, cause):
    assert cause in refusal("XA_LDF", cells, **options)


@pytest.mark.parametrize(
    "exclude",
    [
        [[2022, 12]],
        [["origin", "age"], ["2022", "12-24"], [None, None]],
        [[None, None, None], ["x", None, None], [None, None, None]],
        [[0, 0], [True, 0], [0, 0]],
        [[None, 12, 24, 36], [2021], [2022, "x"], [2023]],
    ],
)
def test_ways_to_exclude_a_ratio(exclude):
    assert rows("XA_LDF", LABELLED, exclude=exclude)[0] == pytest.approx([1.5, 1.1])
