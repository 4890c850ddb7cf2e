"""Layouts that resemble others, each with its right result. `or_refused` also accepts a refusal."""

import pytest

from tests.support import column
from xl_actuary import CellError, call

N = None
each = pytest.mark.parametrize
CUMULATIVE = [[410, 705, 820, 850], [520, 930, 1050, N], [455, 810, N, N], [610, N, N, N]]
INCREMENTS = [[410, 295, 115, 30], [520, 410, 120, N], [455, 355, N, N], [610, N, N, N]]
AGES, YEARS = [12, 24, 36, 48], [2021, 2022, 2023, 2024]
RESERVE = pytest.approx(855.4271705685297)
SERIES = [[100], [104], [111], [113]]


def turned(g):
    return [list(r) for r in zip(*g, strict=True)]


def grid(top=AGES, side=YEARS, body=CUMULATIVE, corner="AY"):
    return [[corner, *top], *([a, *r] for a, r in zip(side, body, strict=True))]


def reserve(t, *o):
    return call("XA_CHAINLADDER", t, *o, "row", "Total", "column", "reserve")[0][0]


def ages(t):
    return [r[0] for r in call("XA_CHAINLADDER", t, "output", "pattern", "column", "age")]


def or_refused(got, want):
    first = got
    while isinstance(first, list):
        first = first[0]
    assert isinstance(first, CellError) or got == want


@each("lags", [[1, 2, 3, 4], [0, 1, 2, 3]])
@each("side", [[21, 22, 23, 24], [94, 95, 96, 97], [2, 3, 4, 5]])
def test_numbered_origins_with_lags_are_not_turned(lags, side):
    assert reserve(grid(lags, side)) == RESERVE


WRAP = [
    ["98/99", "99/00", "00/01", "01/02"],
    [98, 99, 0, 1],
    ["7/1/98-99", "7/1/99-00", "7/1/00-01", "7/1/01-02"],
    ["9/23", "12/23", "3/24", "6/24"],
    ["Q3", "Q4", "Q1", "Q2"],
]


@each("side", WRAP)
def test_increments_whose_origins_wrap(side):
    assert reserve(grid(side=side, body=INCREMENTS), "incremental", True) == RESERVE


@each("side", WRAP)
def test_zeros_whose_origins_wrap(side):
    or_refused(reserve(grid(side=side, body=[[v or 0 for v in r] for r in CUMULATIVE])), RESERVE)


@each("side", WRAP)
def test_long_increments_whose_origins_wrap(side):
    rows = [(a, j, v) for a, r in zip(side, INCREMENTS, strict=True) for j, v in zip(AGES, r, strict=True) if v]
    t = call("XA_TRIANGLE_PIVOT", *map(column, zip(*rows, strict=True)), "incremental", True)
    assert isinstance(t[0][0], CellError) or reserve(t) == RESERVE


def test_increments_newest_first_with_months_in_full():
    side = ["September 2024", "June 2024", "March 2024", "December 2023"]
    assert reserve(grid([3, 6, 9, 12], side, INCREMENTS[::-1]), "incremental", True) == RESERVE


@each(
    "side",
    [[2021, 2022, 2023, "Current"], ["N-3", "N-2", "N-1", "N"], ["3rd prior", "2nd prior", "1st prior", "Current"]],
)
def test_newest_origin_is_a_word(side):
    assert reserve(grid(side=side)) == RESERVE


@each("codes", [[5403, 8810], [1, 2]])
def test_class_codes_along_the_top(codes):
    rates, exposure = ([["Year", *codes], [2020, *a], [2021, *b]] for a, b in [([10, 4], [6, 2]), ([50, 53], [40, 67])])
    assert call("XA_MIX_EFFECT", rates, exposure, "column", "fixed_mix")[-1][0] == pytest.approx(3.941747572815534)


def test_account_numbers_down_the_side():
    expenses, premium = [["Account", 2020, 2021], [6100, 100, 110], [6200, 50, 55]], [[1000, 1100]]
    assert call("XA_EXPENSE_PROVISIONS", expenses, premium, premium, "column", "ratio") == [[0.1], [0.05]]


def test_zeros_inside_a_blank_diagonal_are_data():  # case reserves that have all closed
    t = grid([12, 24, 36], [2022, 2023, 2024], [[50, 20, 0], [40, 0, N], [0, N, N]])
    assert call("XA_CHAINLADDER", t, "column", "latest") == [[0], [0], [0]]


def test_flat_cells_inside_a_blank_diagonal_are_data():
    assert reserve([[3, 3, 3, 3], [0, 0, 0, N], [50, 70, N, N], [N] * 4]) == 0


@each("square", [[[3, 5], [12, 16], [21, 21]], [[3, 5, 6], [12, 16, 17], [21, 25, 25]]])
def test_a_square_that_has_run_off(square):
    assert reserve(square) == 0


def test_a_level_named_total_loss():  # 2 is the sum of the two rows BELOW it, by chance
    got = call(
        "XA_ONE_WAY",
        column(["Type", "Partial", "Total Loss", "Theft", "Partial"]),
        column([4, 2, 1, 1]),
        "column",
        "exposure",
    )
    assert got == [[5], [1], [2]]


def test_ages_under_a_unit_in_the_corner():
    or_refused(ages(grid([15, 27, 39, 53], corner="($M)")), [15, 27, 39, 53])


@each(
    "top",
    [
        ["End of accident year", "1 year later", "2 years later", "3 years later"],
        ["Same year", "1 year later", "2 years later", "3 years later"],
        ["Current", 12, 24, 36],
    ],
)
def test_first_age_is_a_word(top):
    or_refused(reserve(grid(top)), RESERVE)


def test_last_age_is_ult_and_only_the_oldest_origin_has_it():
    or_refused(reserve(grid([12, 24, 36, "Ult"])), RESERVE)


def test_exclude_block_turned_with_the_triangle():
    x = [[N] * 4, ["x", N, N, N], [N] * 4, [N] * 4]
    or_refused(reserve(turned(grid()), "exclude", turned(x)), pytest.approx(reserve(grid(), "exclude", x)))


def test_exclude_block_like_a_calendar_triangle():
    t = grid(YEARS, YEARS, [[N] * i + r[: 4 - i] for i, r in enumerate(CUMULATIVE)])
    want = reserve(grid(), "exclude", [[N] * 4, ["x", N, N, N], [N] * 4, [N] * 4])
    or_refused(reserve(t, "exclude", [[N] * 4, [N, "x", N, N], [N] * 4, [N] * 4]), pytest.approx(want))


def test_grand_total_on_top_and_subtotals_with_blank_labels():
    t = [["Area", "Cl"], ["All", "All"], ["A", N], ["A", "x"], ["A", "y"], ["B", N], ["B", "x"], ["B", "y"]]
    or_refused(
        call("XA_ONE_WAY", t, column([453, 358, 101, 257, 95, 73, 22]), "column", "exposure"),
        column([358, 95, 174, 279]),
    )


def test_grand_total_on_top_and_at_the_foot():
    got = call(
        "XA_ONE_WAY",
        column(["Area", "All", "A", "B", "C", N]),
        column([431.75, 101.5, 257.25, 73, 431.75]),
        "column",
        "exposure",
    )
    or_refused(got, column([101.5, 257.25, 73]))


def test_group_named_once_over_repeated_rows():
    t = [["Area", "Cl"], ["A", "x"], [N, "x"], [N, "y"], ["B", "x"], [N, "y"]]
    or_refused(call("XA_ONE_WAY", t, column([5, 101, 257, 73, 22]), "column", "exposure"), column([363, 95, 179, 279]))


QUARTERS = [["December 2023", "March 2024", "June 2024", "September 2024"], ["12/23", "3/24", "6/24", "9/24"]]


@each("labels", QUARTERS)
def test_quarterly_trend(labels):
    or_refused(call("XA_TREND_EXP", SERIES, "labels", column(labels))[0][0], pytest.approx(0.18852956111919866))


@each("labels", QUARTERS)
def test_lags_take_the_origins_grain(labels):
    or_refused(ages(grid([1, 2, 3, 4], labels)), [3, 6, 9, 12])


@each("word", ["Average", "Selected"])
def test_statistic_below_a_series(word):
    got = call("XA_TREND_EXP", [*SERIES, [107]], "labels", column([*YEARS, word]))[0][0]
    or_refused(got, pytest.approx(call("XA_TREND_EXP", SERIES)[0][0]))


RATIOS = [[61, 72, 55], [93, 115, 84], [70, 66, 91]]


def estimates(classes, g, *o, f="XA_CREDIBILITY"):
    return call(f, column(classes), g, *o, "column", "estimate")


@each("f", ["XA_CREDIBILITY", "XA_CREDIBILITY_TREND"])
def test_years_stored_as_text_over_a_credibility_grid(f):
    c = ["Class", "A", "B", "C"]
    or_refused(estimates(c, [["2019", "2020", "2021"], *RATIOS], f=f), estimates(c, [[2019, 2020, 2021], *RATIOS], f=f))


@each("word", ["Statewide", "All classes"])
def test_weighted_average_row_whose_weights_are_sums(word):
    w = [[900, 1000, 1100], [2000, 2100, 2500], [1500, 1700, 1600]]
    mean = [
        sum(a * b for a, b in zip(c, d, strict=True)) / sum(d)
        for c, d in zip(zip(*RATIOS, strict=False), zip(*w, strict=False), strict=True)
    ]
    got = estimates([*"ABC", word], [*RATIOS, mean], "weights", [*w, [sum(c) for c in zip(*w, strict=True)]])
    or_refused(got, estimates("ABC", RATIOS, "weights", w))


@each("first", [15, 6, 9])
def test_mid_year_ages_without_origins(first):
    or_refused(reserve([[first + 12 * j for j in range(4)], *CUMULATIVE]), RESERVE)


def test_total_at_the_top_of_one_column():
    v = [310.25, 1400, 75, 980, 1234.56, 88.1]
    got = call("XA_SEVERITY_FIT", column(["Loss", sum(v), *v]), "exponential", "column", "estimate")[0][0]
    or_refused(got, pytest.approx(sum(v) / 6))


def test_quarters_written_yyyyq_in_a_listing():
    t = call("XA_TRIANGLE", column([20232, 20243]), column([20234, 20244]), column([60, 45]))
    assert isinstance(t[0][0], CellError) or [r[0] for r in t[1:]] == [2023, 2024]


@each(
    "below",
    [[["Total", 150, 165], ["Written premium", 1000, 1100]], [["Total", 150, 165], ["Expense ratio", 0.15, 0.15]]],
)
def test_rows_below_the_total_of_expenses(below):
    e, p = [["Expense", 2020, 2021], ["Commission", 100, 110], ["General", 50, 55], *below], [[1000, 1100]]
    or_refused(call("XA_EXPENSE_PROVISIONS", e, p, p, "column", "ratio"), [[0.1], [0.05]])


def test_row_of_units_is_no_category():
    e, p = [["Expense", 2020, 2021], [N, "$000", "$000"], ["Commission", 100, 110], ["General", 50, 55]], [[1000, 1100]]
    assert call("XA_EXPENSE_PROVISIONS", e, p, p, "column", "ratio") == [[0.1], [0.05]]


@each("extra", [["-----", "-----"], ["Area", "Exposure"]])
def test_rule_or_repeated_header_in_a_listing(extra):
    rows = [["Area", "Exposure"], ["A", 101], ["B", 257], extra, ["C", 73]]
    assert call("XA_ONE_WAY", [r[:1] for r in rows], [r[1:] for r in rows], "column", "exposure") == column(
        [101, 257, 73]
    )


def test_long_table_names_each_origin_once():
    t = call("XA_TRIANGLE_PIVOT", column([2023, N, 2024]), column([12, 24, 12]), column([100, 150, 110]))
    assert t[1:] == [[2023, 100, 150], [2024, 110, ""]]


@each("g", [[[2019, 2020, "2021*"], *RATIOS], [[2019, 2020, 2021, "Average"], *([*r, sum(r) / 3] for r in RATIOS)]])
def test_credibility_grid_headers(g):
    assert estimates(["Class", *"ABC"], g) == estimates("ABC", RATIOS)


def test_schedule_p_part_2_as_printed():
    t = [
        [N, "Years in which", 1, 2, 3, 4, 11, 12],
        [N, "losses were incurred", *YEARS, "One Year", "Two Year"],
        ["1.", "Prior", 0, 50, 70, 80, 10, 30],
        *(
            [f"{i + 2}.", y, *["XXX"] * i, *r[: 4 - i], 30, "XXX"]
            for i, (y, r) in enumerate(zip(YEARS, CUMULATIVE, strict=True))
        ),
        [N, N, N, N, N, "12. Totals", 130, 30],
    ]
    assert reserve(t) == RESERVE


def test_link_ratios_below_origins_1_2_3():
    t = grid([1, 2, 3, 4], [1, 2, 3, 4], corner="origin")
    ratios = [[1, 1.72, 1.163, 1.037, N], [2, 1.788, 1.129, N, N], [3, 1.78, N, N, N]]
    assert reserve([*t, [N] * 5, ["origin", "1-2", "2-3", "3-4", N], *ratios]) == RESERVE


def test_valuations_with_months_in_full():
    q = ["June 2020", "September 2020", "December 2020", "March 2021", "June 2021"]
    t = [
        [155, 390, 575, 695, 708],
        [151, 370, 511, 657, N],
        [255, 491, 773, N, N],
        [181, 869, N, N, N],
        [188, N, N, N, N],
    ]
    or_refused(
        reserve(grid(q, q, [[N] * i + r[: 5 - i] for i, r in enumerate(t)], "Origin")), pytest.approx(reserve(t))
    )


def test_outline_whose_first_group_has_one_row():
    areas, exposures = ["Area", "A", "B", N, N, "C", N], ["Exposure", 101, 257, 73, 19, 44, 310]
    assert call("XA_ONE_WAY", column(areas), column(exposures), "column", "exposure") == column([101, 349, 354])


def test_outline_in_which_most_groups_have_one_row():
    kinds = ["Entity", "City", N, N, "County", N, "Misc", "School", "Village"]
    exposures = ["Exposure", " 101 ", 257, 73, 19, 44, 310, 87, 12]
    assert call("XA_ONE_WAY", column(kinds), column(exposures), "column", "exposure") == column([431, 63, 310, 87, 12])


def test_a_few_blanks_among_names_in_no_order_are_a_level():
    kinds, exposures = ["Entity", "Misc", N, "City", "School", N, "County"], ["Exposure", 101, 257, 73, 19, 44, 310]
    got = call("XA_ONE_WAY", column(kinds), column(exposures), "column", "exposure")
    assert sorted(row[0] for row in got) == [19, 73, 101, 301, 310]


def test_blanks_sorted_last_are_a_level():
    areas, exposures = ["Area", "A", "B", N, N], ["Exposure", 101, 257, 73, 19]
    got = call("XA_ONE_WAY", column(areas), column(exposures), "column", "exposure")
    assert sorted(row[0] for row in got) == [92, 101, 257]


def test_a_total_at_both_ends_is_refused():
    losses = [1204.55, 310.2, 7781.09, 455.31, 2210.0, 98.76]
    got = call("XA_SEVERITY_FIT", column([sum(losses), *losses, sum(losses)]), "lognormal")
    assert "seems to be a total" in got[0][0].reason


def test_short_months_across_the_top():
    months = ["3/21", "6/21", "9/21", "12/21"]
    assert reserve(turned(grid([3, 6, 9, 12], months))) == RESERVE
    by_valuation = [[N] * at + row[: 4 - at] for at, row in enumerate(CUMULATIVE)]
    dates = ["3/31/2021", "6/30/2021", "9/30/2021", "12/31/2021"]
    assert reserve(grid(dates, months, by_valuation)) == RESERVE
    assert reserve(turned(grid(dates, months, by_valuation))) == RESERVE


@each("later", [["One year", "Two years", "Three years"], ["- 1 year", "- 2 years", "- 3 years"]])
def test_an_annual_report_counts_years_later(later):
    t = grid(["At end of accident year", *(f"{years} later" for years in later)], corner="Accident year")
    estimate = ["Current estimate of cumulative claims", 850, 1050, 810, 610]
    for layout in (t, turned(t), [*turned(t), estimate]):
        assert reserve(layout) == RESERVE
        assert ages(layout) == AGES


def test_a_column_for_the_end_of_the_year_is_no_age_among_lags():
    t = grid([1, 2, 3, 4, "End of year"], body=[[*row, 900 + at] for at, row in enumerate(CUMULATIVE)])
    assert (reserve(t), ages(t)) == (RESERVE, AGES)


@each("at_top, at_foot", [(1, 0), (0, 1), (1, 1)])
def test_a_total_is_found_beyond_many_rows(at_top, at_foot):
    losses = [100.25 + row * 7919 % 1013 for row in range(12_000)]
    got = call("XA_SEVERITY_FIT", column([sum(losses)] * at_top + losses + [sum(losses)] * at_foot), "lognormal")
    assert "seems to be a total" in got[0][0].reason
