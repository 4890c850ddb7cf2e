"""A commercial auto indication by the pure premium method at basic limits: inputs on one tab, and a margin column."""

from datetime import date

from tools.unseen_filings.workbook import (
    CHANGE,
    DATE,
    DOLLARS,
    FACTOR,
    HEADER,
    PERCENT,
    TITLE,
    WHOLE,
    Content,
    Fault,
    Filing,
    Style,
    Tab,
)

HEADING = "Business Auto Liability - Trucks, Tractors & Trailers - $100,000 CSL"
CENTS = Style("$#,##0.00", 2)
YEAR_ENDS = [date(year, 6, 30) for year in range(2021, 2026)]
VEHICLES = (8_412, 8_895, 9_340, 9_918, 10_276)
CLAIMS = (388, 402, 419, 437, 446)
# Capped indemnity, ALAE and the factor to ultimate, by year.
INJURY = (
    (3_214_870, 3_391_245, 3_640_118, 3_402_566, 2_688_931),
    (512_304, 566_917, 548_770, 471_082, 309_455),
    (1.021, 1.058, 1.142, 1.336, 1.874),
)
DAMAGE = (
    (1_402_113, 1_598_640, 1_689_027, 1_921_384, 1_930_752),
    (61_228, 74_905, 70_316, 79_841, 66_190),
    (1.000, 1.002, 1.009, 1.027, 1.104),
)


def lines(tab: Tab, start: int, items: list[tuple[str, Content, Style, str | None]]) -> None:
    for row, (label, content, style, remark) in enumerate(items, start):
        tab.across(f"B{row}", [label, None, remark])
        tab.fill(f"C{row}", content, style)


def inputs() -> Tab:
    tab = Tab("Inputs", HEADING, widths=(2, 48, 14, 44))
    tab.across("B4", ["Item", "Value", "Basis"], HEADER)
    losses: list[tuple[str, Content, Style, str | None]] = [
        ("Revision takes effect", date(2026, 7, 1), DATE, None),
        ("Months until next revision", 12, WHOLE, None),
        ("Policy term in months", 12, WHOLE, None),
        ("Mean loss date, new rates", "=EDATE(C5,(C6+C7)/2)", DATE, None),
        ("Severity change per year", 0.068, CHANGE, "Exponential fit, basic limits, 20 quarters"),
        ("Frequency change per year", -0.016, CHANGE, "Exponential fit, 20 quarters"),
        ("Pure premium change per year", "=(1+C9)*(1+C10)-1", CHANGE, None),
        ("Adjusting & other, on indemnity + ALAE", 0.085, PERCENT, "Three calendar years, countrywide"),
        ("Claims needed for 100% credibility", 4_330, WHOLE, "90% within 5%, with severity variance"),
        ("Pure premium in present rates, with all LAE", 762.40, CENTS, "Last approved revision"),
        ("Mean loss date, present rates", date(2026, 1, 1), DATE, "Last approved revision"),
    ]
    expenses: list[tuple[str, Content, Style, str | None]] = [
        ("Commission & brokerage", 0.145, PERCENT, "Agency contracts"),
        ("Other acquisition, variable part", 0.031, PERCENT, "Insurance Expense Exhibit"),
        ("Premium tax & fees", 0.027, PERCENT, "Statutory"),
        ("Underwriting profit", 0.045, PERCENT, "After investment income"),
        ("Loads that vary with premium", "=SUM(C17:C20)", PERCENT, None),
        ("Flat expense per vehicle", 71.50, CENTS, "At the level of the new policy period"),
        ("Present average basic limits rate", 1_104.85, CENTS, "Extension of exposures"),
    ]
    lines(tab, 5, losses)
    lines(tab, 17, expenses)
    return tab


def coverage(tab: Tab, top: int, name: str, figures: tuple[tuple[float, ...], ...]) -> None:
    first, last = top + 2, top + 6
    tab.fill(f"B{top}", name, TITLE)
    headers = ["Accident Year Ending", "Indemnity Capped at $100K", "ALAE", "To Ult.", "Developed B/L Loss + ALAE"]
    tab.across(f"B{top + 1}", headers, HEADER)
    tab.down(f"B{first}", [*YEAR_ENDS, "Five years"], DATE)
    for column, values, style in zip("CDE", figures, (DOLLARS, DOLLARS, FACTOR), strict=True):
        tab.down(f"{column}{first}", values, style)
    tab.fill(f"F{first}:F{last}", f"=(C{first}+D{first})*E{first}", DOLLARS)
    for column in "CDF":
        tab.fill(f"{column}{last + 1}", f"=SUM({column}{first}:{column}{last})", DOLLARS)


def experience() -> Tab:
    tab = Tab("BL Experience", HEADING, "Valued 9/30/2025", widths=(2, 16))
    coverage(tab, 4, "Bodily injury", INJURY)
    coverage(tab, 14, "Property damage", DAMAGE)
    tab.fill("B24", "Both coverages at future cost", TITLE)
    headers = ["Accident Year Ending", "BI + PD Developed", "With A&O", "Years to Project", "Projection Factor"]
    tab.across("B25", [*headers, "Projected Loss + LAE", "Earned Vehicle Years", "Cost per Vehicle", "Claims"], HEADER)
    tab.down("B26", [*YEAR_ENDS, "Five years"], DATE)
    tab.fill("C26:C30", "=F6+F16", DOLLARS)
    tab.fill("D26:D30", "=C26*(1+Inputs!$C$12)", DOLLARS)
    tab.fill("E26:E30", "=(Inputs!$C$8-B26)/365.25+0.5", FACTOR)
    tab.fill("F26:F30", "=(1+Inputs!$C$11)^E26", FACTOR)
    tab.fill("G26:G30", "=D26*F26", DOLLARS)
    tab.down("H26", VEHICLES, WHOLE)
    tab.fill("I26:I31", "=G26/H26", CENTS)
    tab.down("J26", CLAIMS, WHOLE)
    for column in "CDGHJ":
        tab.fill(f"{column}31", f"=SUM({column}26:{column}30)", WHOLE if column in "HJ" else DOLLARS)
    return tab


def rate_need() -> Tab:
    tab = Tab("Rate Need", HEADING, widths=(2, 48, 14, 44))
    items: list[tuple[str, Content, Style, str | None]] = [
        ("Our own pure premium", "='BL Experience'!I31", CENTS, "Five years, weighted by vehicles"),
        ("Claims behind it", "='BL Experience'!J31", WHOLE, None),
        ("Z", "=MIN(1,SQRT(C5/Inputs!C13))", PERCENT, "Square root rule"),
        ("Pure premium in present rates", "=Inputs!C14", CENTS, None),
        ("Years since its mean loss date", "=(Inputs!C8-Inputs!C15)/365.25", FACTOR, None),
        ("Complement", "=C7*(1+Inputs!C11)^C8", CENTS, "Present pure premium, brought forward"),
        ("Blended pure premium", "=C6*C4+(1-C6)*C9", CENTS, None),
        ("Flat expense", "=Inputs!C22", CENTS, None),
        ("Share of premium left after variable loads", "=1-Inputs!C21", PERCENT, None),
        ("Required average basic limits rate", "=(C10+C11)/C12", CENTS, None),
        ("Present average basic limits rate", "=Inputs!C23", CENTS, None),
        ("Rate need", "=C13/C14-1", CHANGE, "Increased limits factors are unchanged"),
    ]
    lines(tab, 4, items)
    return tab


def lay_out() -> list[Tab]:
    return [inputs(), experience(), rate_need()]


EXPERIENCE = "BL Experience"
FAULTS = (
    Fault("method", "injury ALAE is not developed", EXPERIENCE, "F6:F10", "=C6*E6+D6", "F11"),
    Fault("method", "damage losses take the injury factors", EXPERIENCE, "F16:F20", "=(C16+D16)*E6", "F21"),
    Fault("method", "trend runs from the year's end", EXPERIENCE, "E26:E30", "=(Inputs!$C$8-B26)/365.25", "F26:F30"),
    Fault("method", "severity trend alone", EXPERIENCE, "F26:F30", "=(1+Inputs!$C$9)^E26", "G26:G30"),
    Fault("method", "A&O is worked out and then left out", EXPERIENCE, "G26:G30", "=C26*F26", "G31 I26:I30"),
    Fault("method", "A&O is loaded as a share of the total", EXPERIENCE, "D26:D30", "=C26/(1-Inputs!$C$12)", "D31"),
    Fault("slip", "credibility lacks its square root", "Rate Need", "C6", "=MIN(1,C5/Inputs!C13)", "C10"),
    Fault("slip", "credibility and its complement are swapped", "Rate Need", "C10", "=(1-C6)*C4+C6*C9", "C13"),
    Fault("slip", "variable loads stop short of profit", "Inputs", "C21", "=SUM(C17:C19)", ""),
    Fault("slip", "total vehicles omit the first year", EXPERIENCE, "H31", "=SUM(H27:H30)", "I31"),
    Fault("slip", "an earlier draft's developed loss is pasted in", EXPERIENCE, "F9", 4_861_207, "F11"),
    Fault("slip", "one year adds the year before's damage", EXPERIENCE, "C29", "=F9+F18", "C31 D29"),
)

FILING = Filing("Commercial auto", lay_out, "'Rate Need'!C15", FAULTS)
