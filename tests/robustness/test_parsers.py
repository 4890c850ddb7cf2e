"""Text put together at random from each parser's own vocabulary is read or refused, and never breaks it."""

import datetime as dt
import math
import random
from contextlib import suppress
from itertools import chain

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.variations import EFFORT, ERROR, fault
from xl_actuary import call
from xl_actuary.core.date_text import is_date_text, read_dates, serial
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import Labels
from xl_actuary.core.number_text import UnreadableTextError, is_number_text, read_numbers
from xl_actuary.fitting.design_terms import parse_terms, parse_variable
from xl_actuary.review.cell_checks.footnotes import _footnotes
from xl_actuary.review.reading.book import Ref
from xl_actuary.spreadsheet import formulas
from xl_actuary.spreadsheet.areas import Area

TRIALS = 2000 * EFFORT
STRAYS = ["", "\n", "\t", "\0", "²", "٣", "İ", "ſ", "\xa0", "😀"]


def texts(vocabulary, longest=7):
    """Runs of the words in `vocabulary`, which a bar separates."""
    chance, words = random.Random(0), vocabulary.split("|") * 4 + STRAYS
    return ("".join(chance.choices(words, k=chance.randint(1, longest))) for _ in range(TRIALS))


def test_a_number_is_finite_or_refused():
    for text in texts("0|1|23|456|999|,|.|'| |-|+|(|)|$|€|%|e|E|−|USD |inf|nan|_"):
        with suppress(UnreadableTextError):
            number = read_numbers([text], "x")[text]
            assert math.isfinite(number) and is_number_text(text), text
            assert number >= 0 or set(text) & set("-−("), text


@given(
    st.integers(-(10**13), 10**13), st.sampled_from([",.", ".,", " ,", "'."]), st.sampled_from(["-{}", "({})", "{}-"])
)
def test_an_amount_reads_back_in_any_spelling(cents, marks, negative):
    text = f"{abs(cents) / 100:,.2f}".translate(str.maketrans(",.", marks))
    text = negative.format(text) if cents < 0 else text
    assert read_numbers([text], "x") == {text: cents / 100}


def test_a_date_is_on_the_calendar_or_refused():
    for text in texts("2020|0000|0020|9999|1|02|13|31|00|-|/|.| |Jan|sept|may|st|T|10:30|Monday, |2020-|1/2/|-01-"):
        is_date_text(text)
        with suppress(UnreadableTextError):
            assert read_dates([text])[text] <= serial(dt.date.max), text


@given(
    st.dates(dt.date(1910, 1, 1), dt.date(2200, 1, 1)),
    st.sampled_from(["%Y-%m-%d", "%Y%m%d", "%d %b %Y", "%B %d, %Y", "%d%b%Y", "%Y/%m/%d 10:30", "%d.%m.%Y"]),
)
def test_a_date_reads_back_in_any_spelling(day, spelling):
    text = day.strftime(spelling)
    assert read_dates([text]) == {text: (day - dt.date(1899, 12, 30)).days}


def test_any_run_of_options_gives_a_result_or_a_reason():
    chance = random.Random(0)
    triangle = [[100.0, 150.0, 165.0, 170.0], [110.0, 170.0, 182.0, None], [90.0, 140.0, None, None]]
    names = ["tail", "TAIL ", "output", "row", "column", "headers", "total", "errors", "find totals", "tial"]
    cells = [*names, *STRAYS, "notes", "text", "reserve", "Total", None, True, 0.0, 1.05, 1e300, ERROR]

    def item():
        if chance.random() < 0.7:
            return chance.choice(cells)
        width = chance.randint(1, 3)
        return [chance.choices(cells, k=width) for _ in range(chance.randint(1, 3))]

    for _ in range(TRIALS // 3):
        options = [chance.choice(names), item()] * chance.randint(0, 1) + [item() for _ in range(chance.randint(0, 2))]
        assert fault(call("XA_MACK", triangle, *options)) is None, options


COLUMNS = {"a": np.array([1.0, 2.0, 5.0]), "b c": np.array([3.0, 0.5, 2.0]), "f": Labels.of("xyx")}


def test_a_model_term_is_refused_or_has_a_name_that_means_the_same():
    for text in texts("a|a|a|b c|f|2|-1|.5|1e999|1e-7|(|)|log(|max(|sqrt(|,|:|*|+|-|/|^|>| |(a+1)|(a*2)|,0)"):
        with suppress(InputError):
            for variable in chain(*parse_terms(text, COLUMNS)):
                try:
                    assert parse_variable(variable.name, COLUMNS) == variable, text
                except InputError as error:
                    pytest.fail(f"{text!r} is named {variable.name}: {error}")


def test_respelling_a_formula_changes_only_what_it_should():
    for text in texts("""XA_F(|xa_g(|SUM(|(|)|,|{|}|"|'|!|[1]|[|A1|$|Paid|ANCHORARRAY(| |.|1""", longest=12):
        calls = formulas.calls_in(text)
        assert formulas.with_spills_replaced(text, lambda _: None) == text
        assert formulas.with_names_expanded(text, {"ABSENT": "1"}) == text
        opened = formulas.with_calls_opened_by(text, lambda _: "§(")
        assert opened.count("§") == len(calls), text
        assert calls or opened == text == formulas.without_links(text), text
        quoted = f"XA_F({formulas.literal(text)})"
        assert formulas.calls_in(quoted) == ["XA_F"], text
        assert formulas.with_names_expanded(formulas.without_links(quoted), {"PAID": "1"}) == quoted


def test_an_address_is_refused_or_is_on_a_sheet_and_reads_back():
    for text in texts("A|xfd|ZZZ|$|1|0|1048576|9999999|:|!|'|''|S 1|B2|B2|:C3|S!|'a''b'!", longest=4):
        if Area.is_address(text):
            area = Area.parse(text, "Sheet")
            assert Area.parse(str(area)) == area, text
            assert area.last_row <= 1_048_576 and area.last_column <= 16_384, text
        else:
            with pytest.raises(InputError):
                Area.parse(text)


def test_a_footnote_is_passed_over_or_can_be_worked_out():
    cell = Ref("Sheet", 1, 1)
    for text in texts('(1)|(1)|(2)|[3a]|×| x |/|+|-|^|%|(|)|[|]|1.5|0|1e999|,|sqrt(|max(|MIN|EXP|=|;|:|"|A1|!| '):
        for footnote in _footnotes(cell, f"(4) = {text}"):
            (tie,) = footnote.reading([(cell, [])], 1).ties
            with suppress(ArithmeticError, ValueError, TypeError):  # a tie shows these as having no result
                assert isinstance(tie.compute(*[2.0] * len(footnote.tags)), float), text
