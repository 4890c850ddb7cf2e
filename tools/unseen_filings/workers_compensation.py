"""A workers' compensation filing: policy years across the page, and numbered lines that state their arithmetic."""

from datetime import date

from tools.unseen_filings.workbook import (
    CHANGE,
    DATE,
    FACTOR,
    HEADER,
    HUNDREDTHS,
    PERCENT,
    TITLE,
    WHOLE,
    Content,
    Fault,
    Filing,
    Style,
    Tab,
)

HEADING = "WORKERS COMPENSATION - VOLUNTARY MARKET - EFFECTIVE JULY 1, 2026"
POLICY_YEARS = ("PY 2021", "PY 2022", "PY 2023")
WIDTHS = (6, 62)


def line(
    tab: Tab, row: int, number: int, label: str, content: Content | list[float], style: Style, last: str = "E"
) -> None:
    """A numbered line, with figures typed from column C or a formula copied from there to column `last`."""
    tab.across(f"A{row}", [f"{number}.", label])
    if isinstance(content, list):
        tab.across(f"C{row}", content, style)
    else:
        tab.fill(f"C{row}:{last}{row}", content, style)


def experience() -> Tab:
    tab = Tab("Exh I", HEADING, "Determination of Indicated Loss Cost Level Change", widths=WIDTHS)
    tab.across("B4", ["Valued as of 12/31/2024", *POLICY_YEARS], HEADER)
    line(tab, 5, 1, "Standard earned premium at loss cost level", [84_316_220, 88_902_417, 91_557_803], WHOLE)
    line(tab, 6, 2, "Premium development factor", [1.0, 1.002, 1.011], FACTOR)
    line(tab, 7, 3, "Factor to current loss cost level", [0.902, 0.931, 0.968], FACTOR)
    line(tab, 8, 4, "Premium available for benefit costs = (1) x (2) x (3)", "=C5*C6*C7", WHOLE)
    tab.fill("B10", "Indemnity", TITLE)
    line(tab, 11, 5, "Indemnity paid + case losses", [22_804_316, 21_377_952, 17_930_648], WHOLE)
    line(tab, 12, 6, "Development to ultimate (Exh II)", "='Exh II'!C17", FACTOR)
    line(tab, 13, 7, "Factor to current benefit level (Exh III)", "='Exh III'!C12", FACTOR)
    line(tab, 14, 8, "Adjusted indemnity losses = (5) x (6) x (7)", "=C11*C12*C13", WHOLE)
    line(tab, 15, 9, "Indemnity cost ratio = (8) / (4)", "=C14/C8", FACTOR)
    line(tab, 16, 10, "Trend factor (Exh III)", "='Exh III'!C20", FACTOR)
    line(tab, 17, 11, "Projected indemnity cost ratio = (9) x (10)", "=C15*C16", FACTOR)
    tab.fill("B19", "Medical", TITLE)
    line(tab, 20, 12, "Medical paid + case losses", [32_118_574, 33_640_209, 32_986_131], WHOLE)
    line(tab, 21, 13, "Development to ultimate (Exh II)", "='Exh II'!C18", FACTOR)
    line(tab, 22, 14, "Factor to current fee schedule", [1.014, 1.014, 1.006], FACTOR)
    line(tab, 23, 15, "Adjusted medical losses = (12) x (13) x (14)", "=C20*C21*C22", WHOLE)
    line(tab, 24, 16, "Medical cost ratio = (15) / (4)", "=C23/C8", FACTOR)
    line(tab, 25, 17, "Trend factor (Exh III)", "='Exh III'!C22", FACTOR)
    line(tab, 26, 18, "Projected medical cost ratio = (16) x (17)", "=C24*C25", FACTOR)
    tab.fill("B28", "Total benefits", TITLE)
    line(tab, 29, 19, "Projected cost ratio = (11) + (18)", "=C17+C26", FACTOR)
    line(tab, 30, 20, "Loss adjustment expense, % of losses", 0.187, PERCENT)
    line(tab, 31, 21, "Cost ratio including LAE", "=C29*(1+C30)", FACTOR)
    line(tab, 32, 22, "Weight", [0.2, 0.3, 0.5], PERCENT)
    line(tab, 34, 23, "Weighted average cost ratio", "=C31*C32+D31*D32+E31*E32", FACTOR, "C")
    line(tab, 35, 24, "Effect of 7/1/2026 benefit change", 0.008, CHANGE, "C")
    line(tab, 36, 25, "Indicated loss cost level change", "=C34*(1+C35)-1", CHANGE, "C")
    return tab


def development() -> Tab:
    tab = Tab("Exh II", HEADING, "Policy Year Paid + Case Development Factors", widths=(6, 30))
    tab.across("B4", ["Report", "1st/2nd", "2nd/3rd", "3rd/4th", "4th/5th", "5th/Ult"], HEADER)
    for row, benefit, prior, latest, tail in (
        (5, "Indemnity", [1.262, 1.109, 1.052, 1.031], [1.248, 1.117, 1.048, 1.027], 1.084),
        (10, "Medical", [1.091, 1.040, 1.024, 1.015], [1.083, 1.036, 1.020, 1.017], 1.112),
    ):
        tab.down(f"B{row}", [f"{benefit}: 2022-23 valuations", f"{benefit}: 2023-24 valuations"])
        tab.down(f"B{row + 2}", ["Two-year average and tail", "Cumulative to ultimate"])
        tab.across(f"C{row}", prior, FACTOR)
        tab.across(f"C{row + 1}", latest, FACTOR)
        tab.fill(f"C{row + 2}:F{row + 2}", f"=ROUND((C{row}+C{row + 1})/2,3)", FACTOR)
        tab.down(f"G{row + 2}", [tail, f"=G{row + 2}"], FACTOR)
        tab.fill(f"C{row + 3}:F{row + 3}", f"=ROUND(C{row + 2}*D{row + 3},3)", FACTOR)
    tab.across("B15", ["Factors to ultimate", *POLICY_YEARS], HEADER)
    tab.across("B16", ["Report", "3rd", "2nd", "1st"])
    tab.across("B17", ["Indemnity", "=E8", "=D8", "=C8"], FACTOR)
    tab.across("B18", ["Medical", "=E13", "=D13", "=C13"], FACTOR)
    return tab


def benefits_and_trend() -> Tab:
    tab = Tab("Exh III", HEADING, "Indemnity Benefit Levels and Trend", widths=WIDTHS)
    tab.across("B4", ["A. Law amendments (accidents on or after)", "Effect", "Benefit Index"], HEADER)
    tab.down("B5", ["Base", date(2022, 1, 1), date(2023, 1, 1), date(2024, 1, 1)], DATE)
    tab.down("C6", [0.012, 0.034, 0.017], CHANGE)
    tab.fill("D5", 1, FACTOR)
    tab.fill("D6:D8", "=D5*(1+C6)", FACTOR)
    tab.across("B10", ["B. Adjustment to current benefits", *POLICY_YEARS], HEADER)
    line(tab, 11, 1, "Average benefit index (half of accidents fall in each calendar year)", None, FACTOR)
    tab.across("C11", ["=(D5+D6)/2", "=(D6+D7)/2", "=(D7+D8)/2"], FACTOR)
    line(tab, 12, 2, "Factor to current benefit level", "=$D$8/C11", FACTOR)
    tab.across("B15", ["C. Loss ratio trend", *POLICY_YEARS], HEADER)
    line(tab, 16, 3, "Average accident date of policy year", None, DATE)
    tab.across("C16", [date(year, 1, 1) for year in (2022, 2023, 2024)], DATE)
    line(tab, 17, 4, "Average accident date under proposed loss costs", date(2027, 7, 1), DATE)
    line(tab, 18, 5, "Trend length in years", "=ROUND((C17-C16)/365.25,2)", HUNDREDTHS)
    line(tab, 19, 6, "Annual indemnity trend", 0.975, FACTOR)
    line(tab, 20, 7, "Indemnity trend factor = (6) ^ (5)", "=ROUND(C19^C18,3)", FACTOR)
    line(tab, 21, 8, "Annual medical trend", 0.988, FACTOR)
    line(tab, 22, 9, "Medical trend factor = (8) ^ (5)", "=ROUND(C21^C18,3)", FACTOR)
    return tab


def multiplier() -> Tab:
    tab = Tab("Exh IV", HEADING, "Calculation of Loss Cost Multiplier and Rate Effect", widths=WIDTHS)
    tab.across("B4", ["Provisions, as a percent of standard premium", "Current", "Proposed"], HEADER)
    lines: tuple[tuple[str, Content | list[float], Style], ...] = (
        ("Production expense", [0.118, 0.121], PERCENT),
        ("General expense", [0.064, 0.061], PERCENT),
        ("Taxes, licenses and fees", [0.031, 0.033], PERCENT),
        ("Underwriting profit and contingencies", [0.025, 0.025], PERCENT),
        ("Assessments", [0.019, 0.022], PERCENT),
        ("Total", "=SUM(C5:C9)", PERCENT),
        ("Size-of-risk discount factor", [0.934, 0.931], FACTOR),
        ("Expense constant and minimum premium factor", [1.021, 1.023], FACTOR),
        ("Loss cost modification factor", [0.98, 0.98], FACTOR),
        ("Loss cost multiplier = (9) / {[(7) - (6)] x (8)}", "=C13/((C11-C10)*C12)", FACTOR),
    )
    for number, (label, content, style) in enumerate(lines, start=1):
        line(tab, number + 4, number, label, content, style, "D")
    line(tab, 16, 11, "Change in multiplier", "=D14/C14-1", CHANGE, "C")
    line(tab, 17, 12, "Change in loss costs (Exh I)", "='Exh I'!C36", CHANGE, "C")
    line(tab, 18, 13, "Overall rate level change", "=(1+C16)*(1+C17)-1", CHANGE, "C")
    return tab


def lay_out() -> list[Tab]:
    return [experience(), development(), benefits_and_trend(), multiplier()]


FAULTS = (
    Fault("method", "benefit level applied twice", "Exh I", "C14:E14", "=C11*C12*C13*C13", "C15:E15"),
    Fault("method", "indemnity factors on medical losses", "Exh I", "C21:E21", "='Exh II'!C17", "C23:E23"),
    Fault("method", "policy years trended from 1 July", "Exh III", "C16:E16", "=DATE(RIGHT(C15,4)+0,7,1)", "C18:E18"),
    Fault("method", "LAE taken off, not added", "Exh I", "C31:E31", "=C29*(1-C30)", "C34"),
    Fault("method", "tail left out of the medical factors", "Exh II", "C13:F13", "=ROUND(PRODUCT(C12:$F12),3)", ""),
    Fault("method", "expenses marked up, not divided out", "Exh IV", "C14:D14", "=C13*(1+C10)/(C11*C12)", "C16"),
    Fault("slip", "adjusted medical losses typed over", "Exh I", "D23", 39_250_000, "D24"),
    Fault("slip", "expense total omits assessments", "Exh IV", "D10", "=SUM(D5:D8)", "D14"),
    Fault("slip", "cost ratio divides by the year before's premium", "Exh I", "E15", "=E14/D8", "E17"),
    Fault("slip", "development factor keyed with digits transposed", "Exh I", "E12", 1.365, "E14"),
    Fault("slip", "policy year weights add to 110%", "Exh I", "D32", 0.4, "C32:E32 C34"),
    Fault("slip", "benefit index takes the row above's amendment", "Exh III", "D8", "=D7*(1+C7)", ""),
)

FILING = Filing("Workers' compensation filing", lay_out, "'Exh IV'!C18", FAULTS)
