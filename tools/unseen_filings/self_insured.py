"""A self-insured fund's reserve study: whole dollars, triangles side by side, and expected losses from payroll."""

from itertools import pairwise

from tools.unseen_filings.workbook import DOLLARS, FACTOR, HEADER, HUNDREDTHS, PERCENT, TITLE, WHOLE, Fault, Filing, Tab

HEADING = "Self-Insured Workers' Compensation Fund, Limited to Retention, as of June 30, 2025"
YEARS = [f"{year}/{year - 1999}" for year in range(2018, 2025)]
PAID = (
    (612_408, 1_371_950, 1_822_316, 2_098_741, 2_270_563, 2_391_207, 2_466_894),
    (571_336, 1_236_118, 1_678_902, 1_912_475, 2_091_338, 2_190_046),
    (655_791, 1_498_227, 1_969_584, 2_287_610, 2_468_129),
    (731_052, 1_602_483, 2_161_795, 2_474_368),
    (748_619, 1_704_871, 2_259_430),
    (826_944, 1_829_516),
    (871_275,),
)
REPORTED = (
    (1_588_230, 2_176_544, 2_441_087, 2_598_312, 2_671_940, 2_730_458, 2_758_113),
    (1_431_679, 1_998_305, 2_219_763, 2_347_091, 2_438_526, 2_481_770),
    (1_734_012, 2_351_896, 2_660_429, 2_809_154, 2_905_687),
    (1_856_447, 2_581_730, 2_872_218, 3_059_803),
    (1_979_358, 2_702_164, 3_041_572),
    (2_104_821, 2_916_039),
    (2_291_506,),
)
PAID_SELECTED = (2.235, 1.33, 1.15, 1.085, 1.05, 1.032, 1.19)
REPORTED_SELECTED = (1.375, 1.12, 1.06, 1.034, 1.02, 1.011, 1.055)
PAYROLL = (1_684_200, 1_712_900, 1_768_400, 1_859_700, 1_951_300, 2_046_800, 2_139_500)
LOSS_RATE = 1.88
LOSS_RATE_TREND = 0.022
# Reported and paid development, then reported and paid Bornhuetter-Ferguson.
WEIGHTS = ((0.7, 0.3, 0, 0),) * 3 + ((0.4, 0.2, 0.3, 0.1),) * 2 + ((0.25, 0, 0.5, 0.25), (0.1, 0, 0.6, 0.3))
REPORTED_COLUMNS = "BCDEFGH"
PAID_COLUMNS = "KLMNOPQ"


def triangle(
    tab: Tab, stub: str, columns: str, name: str, losses: tuple[tuple[int, ...], ...], selected: tuple[float, ...]
) -> None:
    first, last = columns[0], columns[-1]
    tab.fill(f"{stub}4", f"{name} Losses by Months of Maturity", TITLE)
    tab.across(f"{stub}5", ["Fund Year", *(f"{age} mos" for age in range(12, 85, 12))], HEADER)
    tab.down(f"{stub}6", YEARS)
    for row, amounts in enumerate(losses, start=6):
        tab.across(f"{first}{row}", amounts, WHOLE)
    tab.across(f"{stub}14", ["Link Ratios", *(f"{age + 12}:{age}" for age in range(12, 73, 12)), "Ult:84"], HEADER)
    tab.down(f"{stub}15", [*YEARS[:-1], None, "Latest 3, dollar weighted", "Selected", "Selected to ultimate"])
    for step, (column, later) in enumerate(pairwise(columns)):
        bottom = 11 - step
        top = max(6, bottom - 2)
        tab.fill(f"{column}15:{column}{20 - step}", f"={later}6/{column}6", FACTOR)
        tab.fill(f"{column}22", f"=SUM({later}{top}:{later}{bottom})/SUM({column}{top}:{column}{bottom})", FACTOR)
    tab.across(f"{first}23", selected, FACTOR)
    tab.fill(f"{first}24:{last}24", f"=PRODUCT({first}23:${last}23)", FACTOR)


def development() -> Tab:
    tab = Tab("App A", HEADING, "Appendix A - Loss History", widths=(24, *[12] * 7, 3, 24, *[12] * 7))
    triangle(tab, "A", REPORTED_COLUMNS, "Reported", REPORTED, REPORTED_SELECTED)
    triangle(tab, "J", PAID_COLUMNS, "Paid", PAID, PAID_SELECTED)
    return tab


def schedule(name: str, title: str, headers: list[str], totalled: str) -> Tab:
    """The frame of a table by fund year, in rows 7 to 13, with its totals in row 15."""
    tab = Tab(name, HEADING, title, widths=(24,))
    tab.across("A6", ["Fund Year", *headers], HEADER)
    tab.down("A7", [*YEARS, None, "Program to date"])
    for column in totalled:
        tab.fill(f"{column}15", f"=SUM({column}7:{column}13)", DOLLARS)
    return tab


def expected() -> Tab:
    headers = ["Payroll ($00)", "Years Before 2024/25", "Detrend Factor", "Loss Rate per $100", "Expected Losses"]
    tab = schedule("Sch 4", "Schedule 4 - Initial Expected Losses", headers, "BF")
    tab.down("A3", ["2024/25 loss rate", "Annual trend net of wages"])
    tab.fill("B3", LOSS_RATE, HUNDREDTHS)
    tab.fill("B4", LOSS_RATE_TREND, PERCENT)
    tab.down("B7", PAYROLL, DOLLARS)
    tab.down("C7", range(6, -1, -1))
    tab.fill("D7:D13", "=1/(1+$B$4)^C7", FACTOR)
    tab.fill("E7:E13", "=$B$3*D7", FACTOR)
    tab.fill("F7:F13", "=B7*E7", DOLLARS)
    return tab


def projection(name: str, title: str, basis: str, columns: str) -> Tab:
    headers = [f"{basis} to Date", "Factor to Ultimate", "Development Method", "Expected Losses"]
    tab = schedule(name, title, [*headers, "Portion Yet to Emerge", "Expected to Emerge", "B-F Method"], "BDEGH")
    for row, column in enumerate(reversed(columns), start=7):
        tab.fill(f"B{row}", f"='App A'!{column}{row - 1}", DOLLARS)
        tab.fill(f"C{row}", f"='App A'!{column}24", FACTOR)
    tab.fill("D7:D13", "=B7*C7", DOLLARS)
    tab.fill("E7:E13", "='Sch 4'!F7", DOLLARS)
    tab.fill("F7:F13", "=(C7-1)/C7", PERCENT)
    tab.fill("G7:G13", "=E7*F7", DOLLARS)
    tab.fill("H7:H13", "=B7+G7", DOLLARS)
    return tab


def liability() -> Tab:
    methods = ["Reported Devt", "Paid Devt", "Reported B-F", "Paid B-F"]
    headers = [heading for method in methods for heading in (method, "Wt")]
    headers += ["Estimated Ultimate", "Case Reserves", "IBNR", "Outstanding Losses"]
    tab = schedule("Sch 1", "Schedule 1 - Estimated Outstanding Losses", headers, "BDFHJKLM")
    for column, source in zip("BDFH", ("'Sch 2'!D7", "'Sch 3'!D7", "'Sch 2'!H7", "'Sch 3'!H7"), strict=True):
        tab.fill(f"{column}7:{column}13", f"={source}", DOLLARS)
    for column, weights in zip("CEGI", zip(*WEIGHTS, strict=True), strict=True):
        tab.down(f"{column}7", weights, PERCENT)
    tab.fill("J7:J13", "=ROUND(B7*C7+D7*E7+F7*G7+H7*I7,-3)", DOLLARS)
    tab.fill("K7:K13", "='Sch 2'!B7-'Sch 3'!B7", DOLLARS)
    tab.fill("L7:L13", "=J7-'Sch 2'!B7", DOLLARS)
    tab.fill("M7:M13", "=K7+L7", DOLLARS)
    tab.down("A17", ["Claims administration", "Liability to record"])
    tab.fill("B17", 0.06, PERCENT)
    tab.fill("M17", "=B17*(L15+K15/2)", DOLLARS)
    tab.fill("M18", "=M15+M17", DOLLARS)
    tab.down("A20", ["Ultimates are rounded to thousands. Administration applies to IBNR and half of case reserves."])
    return tab


def lay_out() -> list[Tab]:
    reported = projection("Sch 2", "Schedule 2 - Projections of Reported Losses", "Reported", REPORTED_COLUMNS)
    paid = projection("Sch 3", "Schedule 3 - Projections of Paid Losses", "Paid", PAID_COLUMNS)
    return [liability(), reported, paid, expected(), development()]


FAULTS = (
    Fault("method", "the paid tail is left out of the products", "App A", "K24:P24", "=PRODUCT(K23:$P23)", ""),
    Fault("method", "the loss rate is trended up into the past", "Sch 4", "D7:D13", "=(1+$B$4)^C7", "E7:E13"),
    Fault("method", "the share to emerge is the factor less one", "Sch 2", "F7:F13", "=C7-1", "G7:G13"),
    Fault("method", "B-F adds to developed losses", "Sch 2", "H7:H13", "=D7+G7", "H15"),
    Fault("method", "paid B-F takes the unreported share", "Sch 3", "G7:G13", "=E7*'Sch 2'!F7", "G15 H7:H13"),
    Fault("method", "outstanding losses leave out case reserves", "Sch 1", "M7:M13", "=J7-'Sch 2'!B7", "M15"),
    Fault("slip", "a selected factor keyed as 1.21 for 1.12", "App A", "C23", 1.21, "B24:C24"),
    Fault("slip", "one year takes the next age's factor", "Sch 3", "C11", "='App A'!N24", "D11 F11"),
    Fault("slip", "payroll keyed a digit short", "Sch 4", "B12", 204_680, "B15 F12"),
    Fault("slip", "one year's weights add to 110%", "Sch 1", "G10", 0.4, "C10 E10 I10 J10"),
    Fault("slip", "last year's B-F result is left typed in", "Sch 2", "H12", 3_712_000, "H15"),
    Fault("slip", "total outstanding omits the oldest year", "Sch 1", "M15", "=SUM(M8:M13)", "M18"),
)

FILING = Filing("Self-insured", lay_out, "'Sch 1'!M18", FAULTS)
