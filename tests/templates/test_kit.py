"""The kit, through a small template of its own: premium by class for one or more lines."""

import io

import openpyxl
import pytest

from tests.support.templates import doubts, failures, pages_of
from xl_actuary.core import notes
from xl_actuary.core.errors import InputError
from xl_actuary.hosts.headless import calculate, recalculated, with_inputs
from xl_actuary.spreadsheet.styles import AMOUNT, DATE, FACTOR, GENERAL, LABEL, PERCENT, TEXT
from xl_actuary.templates import kit
from xl_actuary.templates.kit import Block, Call, Column, Field, Listing, OwnColumns, Page, Setting

RATES = kit.Judgment(Field("RateClasses", "Class", LABEL), [Field("RateOverrides", "Overrule", FACTOR)], "RateReasons")
LOAD = kit.Overrule("Load", "Load", PERCENT, kit.SHARE)
ALL_FEES = kit.Overrule("AllFees", "Fees", AMOUNT)
CLASSES = Listing(
    "Classes",
    [
        Field("Classes", "Class", LABEL, required=True),
        Field("Exposure", "Exposure", AMOUNT, kit.at_least(0), required=True),
        Field("Fees", "Fee", AMOUNT),
    ],
    name="ClassTable",
    keyed=True,
)
POLICIES = Listing("Policies", [Field("Starts", "Start", DATE), OwnColumns("Traits", "Traits", GENERAL)])


def fees(book):
    book.exhibit("Fees", "Fees").selections((ALL_FEES, "SUM(Fees)"))


def lay_out(book):
    totals = []
    for segment in book.segments():
        columns = [
            Column("class", "Class", LABEL, spill=Call.of("XA_TRIM", "Classes")),
            Column("rate", "Rate", FACTOR, formula=RATES.entry("RateOverrides", "Rate"), name="Rates"),
            Column("premium", "Premium", AMOUNT, formula="{rate}*INDEX(Exposure,{n})", name="Premiums"),
        ]
        sheet = book.exhibit("Premium", "Premium")
        sheet.table(columns, book.data.room("Classes"), judgment=RATES)
        sheet.selections((LOAD, "0.1"))
        sheet.figure("Loaded", "Total", "SUM(Premiums)*(1+Load)", AMOUNT)
        book.optional(lambda: fees(book), "Fees")
        totals.append(segment["Loaded"])
    book.headline("All lines", "Overall", AMOUNT, "+".join(totals))
    if book.data.has("Wide"):
        size = book.data.room("Wide"), book.data.room_across("Wide")
        book.exhibit("Wide", "Wide").matrix(book.area("Wide"), size, AMOUNT)


TEMPLATE = kit.Template(
    kit.About("Premium", "", ("", "", ""), "", ""),
    [
        Page(
            "Inputs", "Inputs", [Setting("Rate", "Rate", FACTOR, kit.POSITIVE, default=2), Block("Wide", "W", AMOUNT)]
        ),
        Page("Policies", "Policies", [POLICIES]),
    ],
    dict,
    lay_out,
    repeated=[Page("Data", "Data", [Setting("Line", "Line", TEXT), CLASSES]), RATES, LOAD, ALL_FEES],
)
PLAIN = {"Classes": ["A", "<40", "C"], "Exposure": [10, 20, 30]}
OVERRULED = PLAIN | {"RateOverrides": [["Class", "Rate", "Why"], ["<40", 5, "=Thin"]]}


def make(inputs, earlier=None):
    with notes.collect() as said:
        book = TEMPLATE.book("premium", inputs, earlier and kit.Earlier(earlier))
        data = book.to_bytes()
    return data, book.calculation, " ".join(map(str, said))


def column(calculation, name):
    return [row[0] for row in calculation.rows(name) if row[0] not in (None, "")]


@pytest.mark.parametrize(
    "inputs",
    [
        PLAIN,
        {"classes": [["Class"], ["A"], ["<40"], ["C"]], "EXPOSURE": [["Years"], ["10"], [20], [30]]},
        {"Exposure": [["Class", "Years"], ["A", 10], ["<40", 20], ["C", 30], ["Total", 60]]},
        {
            "ClassTable": [
                ["Study", None, None],
                ["Note", "exposure", "CLASS"],
                [1, 10, "A"],
                [2, 20, "<40"],
                [3, 30, "C"],
            ]
        },
        {"ClassTable": [["Kind", "Exposure"], ["A", 10], ["<40", 20], ["C", 30]]},
        {"ClassTable": [["A", 10], ["<40", 20], ["C", 30]]},
        {"Classes": [["A", "<40", "C"]], "Exposure": [[10, 20, 30]]},
    ],
    ids=["lists", "columns", "with keys and a total", "by headers", "one header known", "in order", "rows"],
)
def test_a_listing_can_be_given_in_any_usual_form(inputs):
    _, calculation, _ = make(inputs)
    assert column(calculation, "Premiums") == [20, 40, 60] and calculation.value("Status") == "All checks pass"


@pytest.mark.parametrize(
    ("inputs", "reason"),
    [
        ({"Rte": 1}, 'Did you mean "Rate"'),
        ({"Rate": -1}, "Rate must be a number above 0"),
        ({"Rate": "high"}, "Rate"),
        ({"Rate": [[1, 2]]}, "single value"),
        ({"Exposure": [10, -20, 30]}, "row 2"),
        ({"Exposure": [10, 20]}, "Exposure has 2 rows, but Classes has 3"),
        ({"Exposure": [["A", 1, 2], ["B", 3, 4]]}, "takes one column"),
        ({"Classes": ["A", "a", "C"]}, "more than once"),
        ({"Wide": 5}, "must be a table"),
        ({"Traits": 5}, "columns with headers"),
        ({"Starts": [2020.5]}, "Starts"),
        ({"RateOverrides": [["Z", 5]]}, "no class Z"),
        ({"RateOverrides": [1, 2, 3, 4]}, "only 3 rows"),
        ({"AllFeesOverride": 3}, "its exhibit is left out"),
        ({"Exposure_3": [1]}, "Line_2"),
    ],
)
def test_an_input_that_does_not_fit_is_refused_with_the_reason(inputs, reason):
    with pytest.raises(InputError, match=reason):
        make(PLAIN | inputs)


def test_a_selection_follows_its_key_when_rows_move_and_fails_the_status_when_it_is_gone():
    data, calculation, _ = make(OVERRULED)
    assert column(calculation, "Rates") == [2, 5, 2] and column(calculation, "RateReasons") == ["=Thin"]
    moved = calculate(with_inputs(data, {"Classes": ["<40", "A", "C"]}))
    assert column(moved, "Rates") == [5, 2, 2] and failures(moved) == []
    gone = calculate(with_inputs(data, {"Classes": ["A", "B", "C"]}))
    assert column(gone, "Rates") == [2, 2, 2] and "Class <40 is not in the table" in gone.value("Status")


@pytest.mark.parametrize("entry", [[["C", 7]], [["C", 7, "Thin"]], [[None, None, 7]], [[2], [2], [7]]])
def test_one_row_is_a_key_with_its_entry_unless_it_can_only_be_values(entry):
    assert column(make(PLAIN | {"RateOverrides": entry})[1], "Rates") == [2, 2, 7]


def test_entries_without_keys_go_by_position_and_an_overrule_without_a_reason_warns():
    _, calculation, _ = make(PLAIN | {"RateOverrides": [None, None, 3], "LoadOverride": 0.5})
    assert calculation.value("Overall") == (20 + 40 + 90) * 1.5 and calculation.value("Warnings") == 2
    assert failures(calculation) == [] and len(doubts(calculation)) == 2
    assert any("Warning: An overrule has no reason" in str(row[0]) for row in calculation.rows("Premium!A1:A30"))


@pytest.mark.parametrize(
    ("pasted", "said"),
    [
        ({"Exposure": [10, "n/a", 30]}, "Exposure holds only a number"),
        ({"Exposure": [10, 20]}, "Exposure has an entry in each row"),
        ({"Classes": ["<40", "<40", "C"]}, "each class once"),
        ({"Rate": 0}, "Rate holds only a number above 0"),
        ({"Classes": []}, "Classes is given"),
        ({"Data!A13": "F"}, "runs past the room"),
        ({"Fees": [5]}, "left out"),
        ({"RateOverrides": [None, None, None, 4]}, "has no class"),
    ],
)
def test_what_is_pasted_wrongly_fails_the_status(pasted, said):
    calculation = calculate(with_inputs(make(PLAIN)[0], pasted))
    assert any(said in failure for failure in failures(calculation)), failures(calculation)
    assert calculation.value("Status") != "All checks pass" and calculation.value("Premium!A3")


def test_an_error_anywhere_on_an_exhibit_fails_the_status():
    book = openpyxl.load_workbook(io.BytesIO(make(PLAIN)[0]))
    book["Premium"]["D8"] = "=1/0"
    book.save(edited := io.BytesIO())
    assert failures(calculate(edited.getvalue())) == ["Premium has no error cell"]


def test_calc_shows_an_error_in_place_of_a_stale_result():
    _, calculation = recalculated(with_inputs(make(PLAIN)[0], {"Exposure": [10, "lots", 30]}), values=False)
    assert calculation.errors and not calculation.kept and "Premium has no error cell" in failures(calculation)


def test_several_lines_keep_their_own_names_and_are_carried_forward():
    second = {"Line_2": "Home", "Exposure_2": [["X", 100], ["Y", 200]], "Fees_2": 7, "RateOverrides_2": [["Y", 1]]}
    data, calculation, _ = make(OVERRULED | second)
    assert [calculation.value(name) for name in ("Loaded_1", "Loaded_2", "AllFees_2")] == pytest.approx([198, 440, 14])
    _, later, said = make({"Exposure_2": [["Y", 300], ["Z", 50]], "Rate": 3}, data)
    assert column(later, "Premiums_1") == [30, 100, 90] and column(later, "Premiums_2") == [300, 150]
    assert column(later, "Fees_2") == [7] and "RateOverrides_2" in said and failures(later) == []


def test_carrying_forward_says_what_stays_behind():
    book = openpyxl.load_workbook(io.BytesIO(make(OVERRULED)[0]))
    book.create_sheet("Mine")["A1"] = 4
    ((sheet, cell),) = book.defined_names["Rate"].destinations
    book[sheet][cell] = "=Mine!A1"
    book.save(edited := io.BytesIO())
    _, later, said = make({"Exposure": [["A", 1], ["C", 2]]}, edited.getvalue())
    assert column(later, "Premiums") == [4, 8] and failures(later) == []
    assert "class <40" in said and "=Thin" in said and "Mine" in said and "formulas" in said


def test_what_was_pasted_past_the_room_is_carried():
    data = with_inputs(
        make(PLAIN)[0], {"Classes": list("ABCDE"), "Exposure": [1] * 5, "Data!A13:B14": [["F", 1], ["G", 1]]}
    )
    _, later, said = make({}, data)
    assert column(later, "Premiums") == [2] * 7 and failures(later) == [] and "Not carried" not in said


def test_a_selection_whose_exhibit_is_gone_is_named():
    data = make(PLAIN | {"Fees": 1, "AllFeesOverride": 9})[0]
    assert "Not carried: AllFeesOverride" in make({"Fees": []}, data)[2]


def test_a_later_format_is_refused():
    with pytest.raises(InputError, match="later release"):
        kit.Earlier(with_inputs(make(PLAIN)[0], {"FormatVersion": 99}))


def test_calc_judges_the_room_and_the_keys_alike(calc):
    data = with_inputs(make(OVERRULED)[0], {"Data!A13": "F", "Classes": ["A", "A", "C"]})
    assert failures(calc.calculate(data)) == failures(calculate(data)) and len(failures(calculate(data))) == 3


def test_a_wide_block_prints_in_panels_and_a_long_listing_not_at_all(calc):
    wide = [["Year", *range(1, 41)], *([2000 + row, *range(1000 * row, 1000 * row + 40)] for row in range(1, 4))]
    listing = {"Starts": ["2024-01-31"] * 3000, "Traits": [["Age", "Area"], *[[30, "North"]] * 3000]}
    data, calculation, _ = make(PLAIN | listing | {"Wide": wide})
    assert len(calculation.rows("Starts")) == 3150 and calculation.value("Starts") == 45322
    pages = pages_of(calc.calculate(data, pdf=True).pdf)
    assert len(pages) == 3 and "3,039" in pages[2] and "North" not in "".join(pages)


def test_schedules_of_different_lengths_and_a_part_with_two_ways_in():
    def lay_out(book):
        with book.provided("HasCost", "COUNT(Fixed,Variable)>0", "a fixed or a variable cost"):
            book.exhibit("Cost", "Cost").figure("Cost", "Cost", "SUM(Fixed,Variable,Index)", AMOUNT)

    columns = [Field("Fixed", "Fixed", AMOUNT), Field("Variable", "Variable", AMOUNT)]
    schedules = Listing("By year", [*columns, Field("Index", "Index", AMOUNT, default=1)], ragged=True)
    page = Page("Inputs", "Inputs", [Setting("Rate", "Rate", FACTOR, required=True), schedules])
    template = kit.Template(TEMPLATE.about, [page], dict, lay_out)
    book = template.book("cost", {"Rate": 1, "Fixed": [[10], [20], [30]], "Variable": 100}, None)
    data = book.to_bytes()
    assert book.calculation.value("Cost") == 161
    assert calculate(with_inputs(data, {"Fixed": [], "Variable": []})).value("Cost") == ""


def test_another_input_may_stand_in_for_a_required_one():
    settings = [Setting("Paid", "Paid", AMOUNT, required=True, instead="Incurred"), Setting("Incurred", "I", AMOUNT)]

    def total(book):
        book.exhibit("Sum", "Sum").figure("Both", "Both", "SUM(Paid,Incurred)", AMOUNT)

    template = kit.Template(TEMPLATE.about, [Page("Inputs", "Inputs", settings)], dict, total)
    either, neither = (calculate(template.book("sum", given, None).to_bytes()) for given in ({"Incurred": 3}, {}))
    assert either.value("Both") == 3 and failures(either) == []
    assert neither.value("Both") == "" and failures(neither) == ["Paid or Incurred is given"]


def test_a_table_may_have_an_empty_column_and_one_that_repeats_its_header():
    columns = [Field("Amounts", "Amount", AMOUNT), Field("Levels", "Level", LABEL), Field("Kinds", "Kind", LABEL)]
    page = Page("Inputs", "Inputs", [Listing("Steps", columns, name="Steps")])
    table = [["Kind", "Amount", "Level"], [None, 1, None], ["kind", 2, None]]
    data = kit.Template(TEMPLATE.about, [page], dict, lambda book: None).book("steps", {"Steps": table}, None).data
    assert (data["Amounts"], data["Levels"], data["Kinds"]) == ([1, 2], [], [None, "kind"])
