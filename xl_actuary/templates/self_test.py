"""The self-test workbook: pass or fail for each thing that only Excel can verify."""

import datetime as dt
from typing import Any

from xl_actuary.spreadsheet.styles import AMOUNT, DATE, GENERAL, TEXT
from xl_actuary.templates.kit import About, Block, Book, Call, Field, Listing, Page, Setting, Template, one_of

ABOUT = About(
    title="Self-test",
    purpose="Tests the path from Excel to Python and back. The file stores no results, so every result that you see "
    "was calculated on your machine.",
    steps=(
        "Open this workbook in Excel with the add-in installed. If it shows #NAME?, press Relink on the Actuary tab.",
        "Go through the sheet By hand, choosing Pass or Fail for each line.",
        "Read Checks. For any failure, press Diagnostics on the Actuary tab.",
    ),
    method="Each check calls a function on inputs whose answer is known.",
    sample="Made up for the test.",
)

_AUTOMATIC = {
    "XA_ names bind, and Python starts": "XA_LDF({100,150})=1.5",
    "A range with labels and blanks reaches Python": "ABS(INDEX(XA_LDF(Losses),1,1)-1.55)<1E-12",
    "Options arrive as name, value pairs": 'ABS(INDEX(XA_LDF(Losses,"latest",1),1,1)-1.6)<1E-12',
    "A skipped argument means the default": 'ABS(INDEX(XA_LDF(Losses,"latest",,"average","simple"),1,1)-1.55)<1E-12',
    "A function without arguments works": 'INDEX(XA_HELP(),1,1)="function"',
    "A table spills": 'INDEX(Spilled,5,1)="Total"',
    "A refusal is a real #VALUE!": 'ERROR.TYPE(XA_LDF(Losses,"latest",-1))=3',
    "One undefined element is #NUM!": "ERROR.TYPE(INDEX(XA_LDF({0,5,10;0,4,8}),1,1))=6",
    "The elements beside it still show": "INDEX(XA_LDF({0,5,10;0,4,8}),1,2)=2",
    "An error is not read as a blank": 'ISNUMBER(SEARCH("#N/A",XA_LDF({100,#N/A;100,150},"errors","text")))',
    "Text that looks like an error stays text": 'ISTEXT(XA_TRIM("#N/A"))',
    "A currency format loses no digits": "XA_TRIM(Price)=Price",
    "A date keeps its day": "XA_TRIM(Inception)=Inception",
    "A result of 70,000 rows comes back whole": 'ROWS(XA_TRIM(Inputs!A1:A70000,"rows",70000))=70000',
}

_BY_HAND = [
    "Excel starts with the Actuary tab, and offers no repair",
    "In the VBA editor, Debug > Compile passes for the add-in",
    "The wizard has Actuary categories, and help for each argument",
    "XA_GLM shows no preview in the wizard, and its result after OK",
    "New workbook opens a template that shows no #NAME?",
    "A template opened in Protected View shows its stored numbers",
    "Relink reports the formulas that it entered again",
    'Explain error gives a reason for =XA_LDF("x")',
    "Function list and Diagnostics each add a sheet",
    "Save values-only copy writes a file that opens cleanly",
    "Print entire workbook gives a template's cover and exhibits alone",
    "Esc stops a long XA_BOOTSTRAP; Restart Python offers to redo it",
    "Ctrl+Alt+F9 recalculates this workbook within two seconds",
]


_STEPS = Listing(
    "Try each of these",
    [Field("ByHandSteps", "Try this", TEXT, width=64), Field("ByHand", "Result", GENERAL, one_of("Pass", "Fail"))],
)
_CELLS: list[Setting | Block] = [
    Setting("Price", "An amount in a currency format", GENERAL | {"num_format": "$0.00"}),
    Setting("Inception", "A date", DATE),
    Block("Losses", "A triangle", AMOUNT, kind="cells"),
]


def sample() -> dict[str, Any]:
    return {
        "Caption": "xl_actuary in Excel",
        "Price": 0.123456789,
        "Inception": dt.date(2020, 7, 1),
        "Losses": [[None, 12, 24, 36], [2021, 100, 150, 165], [2022, 100, 160, None], [2023, 100, None, None]],
        "ByHandSteps": _BY_HAND,
    }


def lay_out(book: Book) -> None:
    book.stores_results = False
    book.worksheet("Spill", "A table").matrix(Call.of("XA_CHAINLADDER", "Losses"), (4, 4), GENERAL, name="Spilled")
    for label, condition in _AUTOMATIC.items():
        book.check(label, condition)
    book.check("Every line of By hand is marked Pass", f'COUNTIF(ByHand,"Pass")={len(_BY_HAND)}')


TEMPLATE = Template(
    ABOUT, [Page("Inputs", "Inputs", _CELLS), Page("By hand", "What only a person can see", [_STEPS])], sample, lay_out
)
