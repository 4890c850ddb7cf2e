"""A general liability reserve review: working papers in thousands, with terse headings and no footnotes."""

from itertools import pairwise

from tools.unseen_filings.workbook import FACTOR, HEADER, PERCENT, TEXT, TITLE, WHOLE, Fault, Filing, Tab

HEADING = "GL Occurrence - Net Loss & DCC at 12/31/25 ($000)"
YEARS = range(2018, 2026)
AGES = range(12, 97, 12)
AGE_COLUMNS = "BCDEFGHI"
PAID = (
    (1_184, 3_302, 5_611, 7_498, 8_804, 9_587, 10_052, 10_318),
    (1_311, 3_489, 6_104, 8_012, 9_511, 10_296, 10_831),
    (1_066, 3_087, 5_172, 6_995, 8_143, 8_902),
    (1_402, 3_815, 6_598, 8_701, 10_288),
    (1_537, 4_371, 7_305, 9_846),
    (1_618, 4_402, 7_687),
    (1_795, 5_038),
    (1_872,),
)
INCURRED = (
    (4_296, 6_988, 8_765, 9_801, 10_342, 10_611, 10_748, 10_809),
    (4_705, 7_452, 9_488, 10_517, 11_163, 11_420, 11_583),
    (3_884, 6_431, 8_012, 9_034, 9_498, 9_771),
    (5_067, 8_140, 10_301, 11_446, 12_115),
    (5_598, 9_213, 11_502, 12_933),
    (5_941, 9_480, 12_036),
    (6_502, 10_655),
    (6_847,),
)


def triangle(name: str, losses: tuple[tuple[int, ...], ...], selected: list[float]) -> Tab:
    tab = Tab(name, HEADING, f"Cumulative {name}", widths=(16,))
    tab.across("A4", ["AY", *AGES], HEADER)
    tab.down("A5", YEARS)
    for row, amounts in enumerate(losses, start=5):
        tab.across(f"B{row}", amounts, WHOLE)
    tab.across("A15", ["ATA", *(f"{age}-{age + 12}" for age in AGES[:-1]), "Tail"], HEADER)
    tab.down("A16", YEARS[:-1])
    tab.down("A24", ["Avg all", "Vol wtd all", "Pick", "CDF", "% of ult"])
    for step, (column, later) in enumerate(pairwise(AGE_COLUMNS)):
        tab.fill(f"{column}16:{column}{22 - step}", f"={later}5/{column}5", FACTOR)
        tab.fill(f"{column}24", f"=AVERAGE({column}16:{column}{22 - step})", FACTOR)
        tab.fill(f"{column}25", f"=SUM({later}5:{later}{11 - step})/SUM({column}5:{column}{11 - step})", FACTOR)
    tab.across("B26", selected, FACTOR)
    tab.fill("B27:H27", "=B26*C27", FACTOR)
    tab.fill("I27", "=I26", FACTOR)
    tab.fill("B28:I28", "=1/B27", PERCENT)
    return tab


def by_year(tab: Tab, row: int, headers: list[str], totalled: str) -> None:
    """The frame of a table by accident year, with its headers in `row`."""
    tab.across(f"A{row}", ["AY", *headers], HEADER)
    tab.down(f"A{row + 1}", [*YEARS, "All yrs"])
    for column in totalled:
        tab.fill(f"{column}{row + 9}", f"=SUM({column}{row + 1}:{column}{row + 8})", WHOLE)


def methods() -> Tab:
    tab = Tab("Methods", HEADING)
    tab.fill("A3", "Chain ladder", TITLE)
    by_year(tab, 4, ["Age", "Paid", "Paid CDF", "Paid CL Ult", "Incd", "Incd CDF", "Incd CL Ult"], "CEFH")
    tab.down("B5", reversed(AGES))
    for row, column in enumerate(reversed(AGE_COLUMNS), start=5):
        tab.fill(f"C{row}", f"=Paid!{column}{row}", WHOLE)
        tab.fill(f"F{row}", f"=Incurred!{column}{row}", WHOLE)
    tab.fill("D5:D12", "=HLOOKUP(B5,Paid!$B$4:$I$27,24,FALSE)", FACTOR)
    tab.fill("E5:E12", "=C5*D5", WHOLE)
    tab.fill("G5:G12", "=HLOOKUP(B5,Incurred!$B$4:$I$27,24,FALSE)", FACTOR)
    tab.fill("H5:H12", "=F5*G5", WHOLE)
    tab.fill("A16", "Bornhuetter-Ferguson", TITLE)
    by_year(tab, 17, ["NEP", "IELR", "A Priori", "% Unpaid", "Paid BF Ult", "% Unrptd", "Incd BF Ult"], "BDFH")
    tab.down("B18", [17_240, 17_985, 16_730, 19_412, 21_876, 23_105, 25_238, 26_944], WHOLE)
    tab.down("C18", [0.64, 0.64, 0.63, 0.65, 0.655, 0.66, 0.665, 0.67], PERCENT)
    tab.fill("D18:D25", "=B18*C18", WHOLE)
    tab.fill("E18:E25", "=1-1/D5", PERCENT)
    tab.fill("F18:F25", "=C5+D18*E18", WHOLE)
    tab.fill("G18:G25", "=1-1/G5", PERCENT)
    tab.fill("H18:H25", "=F5+D18*G18", WHOLE)
    return tab


def selection() -> Tab:
    tab = Tab("Selection", HEADING)
    names = ["Paid CL", "Incd CL", "Paid BF", "Incd BF"]
    tab.across("B3", ["Indicated ultimates", None, None, None, "Weights"], TITLE)
    by_year(tab, 4, [*names, *names, "Sel Ult"], "BCDEJ")
    for column, source in zip("BCDE", ("E5", "H5", "F18", "H18"), strict=True):
        tab.fill(f"{column}5:{column}12", f"=Methods!{source}", WHOLE)
    mature, middle, green = (0.5, 0.5, 0, 0), (0.2, 0.4, 0.1, 0.3), (0, 0.2, 0.2, 0.6)
    for row, weights in enumerate([mature] * 3 + [middle] * 3 + [green] * 2, start=5):
        tab.across(f"F{row}", weights, PERCENT)
    tab.fill("J5:J12", "=SUMPRODUCT(B5:E5,F5:I5)", WHOLE)
    return tab


def summary() -> Tab:
    tab = Tab("Summary", HEADING)
    tab.fill("A2", "Undiscounted; excludes A&O", TEXT)
    by_year(tab, 4, ["NEP", "Paid", "Case O/S", "Incd", "Sel Ult", "IBNR", "Total Unpaid", "ULR"], "BCDEFGH")
    formulas = ("=Methods!B18", "=Methods!C5", "=E5-C5", "=Methods!F5", "=Selection!J5", "=F5-E5", "=D5+G5")
    for column, formula in zip("BCDEFGH", formulas, strict=True):
        tab.fill(f"{column}5:{column}12", formula, WHOLE)
    tab.fill("I5:I13", "=F5/B5", PERCENT)
    return tab


def lay_out() -> list[Tab]:
    paid = triangle("Paid", PAID, [2.78, 1.71, 1.335, 1.178, 1.088, 1.05, 1.027, 1.06])
    incurred = triangle("Incurred", INCURRED, [1.62, 1.26, 1.118, 1.057, 1.026, 1.014, 1.006, 1.01])
    return [summary(), selection(), methods(), paid, incurred]


FAULTS = (
    Fault(
        "method",
        "age-to-age factors used as cumulative",
        "Methods",
        "D5:D12",
        "=HLOOKUP(B5,Paid!$B$4:$I$27,23,FALSE)",
        "E5:E12",
    ),
    Fault("method", "paid factors on reported losses", "Methods", "H5:H12", "=F5*D5", "H13"),
    Fault("method", "B-F takes the reported share as unreported", "Methods", "G18:G25", "=1/G5", "H18:H25"),
    Fault("method", "paid B-F starts from reported losses", "Methods", "F18:F25", "=F5+D18*E18", "F26"),
    Fault("method", "IBNR is ultimate less paid, so case counts twice", "Summary", "G5:G12", "=F5-C5", "G13 H5:H12"),
    Fault("method", "factors accumulated by adding", "Incurred", "B27:H27", "=B26+C27-1", "B28:H28"),
    Fault("slip", "selected ultimate typed over", "Selection", "J10", 14_500, "J13"),
    Fault("slip", "total unpaid omits the latest year", "Summary", "H13", "=SUM(H5:H11)", ""),
    Fault("slip", "a priori takes the row above's premium", "Methods", "D24", "=B23*C24", "D26 F24 H24"),
    Fault("slip", "latest reported keyed with digits transposed", "Methods", "F9", 12_393, "F13 H9"),
    Fault("slip", "one year's weights add to 90%", "Selection", "I11", 0.5, "F11:J11"),
    Fault("slip", "latest paid taken from the diagonal before", "Methods", "C8", "=Paid!E8", "C13 E8"),
)

FILING = Filing("Reserve review", lay_out, "Summary!H13", FAULTS)
