"""A homeowners indication by the loss ratio method: years down the page, numbered columns, and footnotes."""

from datetime import date

from tools.unseen_filings.workbook import (
    CHANGE,
    DATE,
    DOLLARS,
    FACTOR,
    HEADER,
    PERCENT,
    TEXT,
    WHOLE,
    Content,
    Fault,
    Filing,
    Style,
    Tab,
)

YEARS = range(2021, 2026)
PROGRAM = "Homeowners - Owners Forms"
REPORTED = (
    (4_102_377, 4_688_120, 4_851_906, 4_912_455, 4_931_870),
    (4_566_931, 5_279_404, 5_441_783, 5_520_618),
    (5_318_052, 6_041_339, 6_270_215),
    (5_407_764, 6_224_871),
    (6_185_290,),
)


def indication() -> Tab:
    tab = Tab("Indication", PROGRAM, "Exhibit 1: Statewide Rate Level Indication")
    tab.across("B4", [f"({number})" for number in range(1, 12)], HEADER)
    tab.across("A5", ["Accident Year", "Earned Premium", "Current Rate Level Factor", "Premium Trend Factor"], HEADER)
    tab.across("E5", ["Trended Premium at Current Rates", "Non-Cat Incurred Loss & ALAE", "LDF to Ultimate"], HEADER)
    tab.across("H5", ["Loss Trend Factor", "ULAE Factor", "Projected Non-Cat Loss & LAE", "Loss & LAE Ratio"], HEADER)
    tab.fill("L5", "Year Weight", HEADER)
    tab.down("A6", [*YEARS, "Total"])
    tab.down("B6", [9_214_508, 9_876_142, 10_793_655, 11_902_381, 13_148_927], DOLLARS)
    tab.fill("C6:C10", "=OnLevel!H14", FACTOR)
    tab.fill("D6:D10", "=Trend!E12", FACTOR)
    tab.fill("E6:E10", "=B6*C6*D6", DOLLARS)
    tab.down("F6", [f"=Development!{cell}" for cell in ("F5", "E6", "D7", "C8", "B9")], DOLLARS)
    tab.down("G6", [f"=Development!{column}19" for column in "FEDCB"], FACTOR)
    tab.fill("H6:H10", "=Trend!F12", FACTOR)
    tab.fill("I6:I10", "=1+Loads!$D$22", FACTOR)
    tab.fill("J6:J10", "=F6*G6*H6*I6", DOLLARS)
    tab.fill("K6:K11", "=J6/E6", PERCENT)
    tab.down("L6", [0.10, 0.15, 0.20, 0.25, 0.30, "=SUM(L6:L10)"], PERCENT)
    for column in "BEFJ":
        tab.fill(f"{column}11", f"=SUM({column}6:{column}10)", DOLLARS)
    lines: tuple[tuple[str, Content, Style], ...] = (
        ("Weighted non-cat loss & LAE ratio", "=SUMPRODUCT(K6:K10,L6:L10)", PERCENT),
        ("Catastrophe load (% of non-cat)", "=Loads!D15", PERCENT),
        ("Projected loss & LAE ratio including cats", "=F13*(1+F14)", PERCENT),
        ("Fixed expense ratio", "=Expenses!G9", PERCENT),
        ("Variable permissible loss ratio", "=Expenses!H12", PERCENT),
        ("Indicated change before credibility", "=(F15+F16)/F17-1", CHANGE),
        ("Non-cat claims in experience period", 2_874, WHOLE),
        ("Claims for full credibility", 5_000, WHOLE),
        ("Credibility", "=MIN(1,SQRT(F19/F20))", PERCENT),
        ("Complement: one year of net trend", "=(1+Trend!C8)/(1+Trend!C7)-1", CHANGE),
        ("Credibility-weighted indicated rate change", "=F21*F18+(1-F21)*F22", CHANGE),
    )
    for row, (label, content, style) in enumerate(lines, start=13):
        tab.across(f"A{row}", [f"({row - 1})", label])
        tab.fill(f"F{row}", content, style)
    tab.down("A25", ["Notes:", "(2) Exhibit 2; (3), (7) Exhibit 4; (5), (6) Exhibit 3; (8), (13) Exhibit 5"])
    tab.down("A27", ["(4) = (1) x (2) x (3)", "(9) = (5) x (6) x (7) x (8)", "(10) = (9) / (4)"])
    tab.down("A30", ["(15), (16) Exhibit 6", "(17) = [(14) + (15)] / (16) - 1", "(20) Square root rule"])
    return tab


def on_level() -> Tab:
    tab = Tab("OnLevel", PROGRAM, "Exhibit 2: Current Rate Level Factors (parallelogram method, annual policies)")
    tab.across("A4", ["Effective Date", "Rate Change", "Rate Level Index"], HEADER)
    tab.down("A5", ["Prior", date(2021, 7, 1), date(2022, 10, 1), date(2024, 1, 1), date(2025, 4, 1)], DATE)
    tab.down("B6", [0.038, 0.055, 0.072, 0.049], CHANGE)
    tab.fill("C5", 1, FACTOR)
    tab.fill("C6:C9", "=C5*(1+B6)", FACTOR)
    tab.fill("B12", "Portion of the year's premium earned at each rate level", TEXT)
    tab.across("A13", ["Calendar Year", "Prior", "Jul 2021", "Oct 2022", "Jan 2024", "Apr 2025"], HEADER)
    tab.across("G13", ["Average Rate Level", "Current Rate Level Factor"], HEADER)
    tab.down("A14", YEARS)
    tab.across("B14", ["=1-C14", "=0.5^2/2", 0, 0, 0], PERCENT)
    tab.across("B15", ["=0.5^2/2", "=1-B15-D15", "=0.25^2/2", 0, 0], PERCENT)
    tab.across("B16", [0, "=0.75^2/2", "=1-C16", 0, 0], PERCENT)
    tab.across("B17", [0, 0, 0.5, 0.5, 0], PERCENT)
    tab.across("B18", [0, 0, 0, "=1-F18", "=0.75^2/2"], PERCENT)
    tab.fill("G14:G18", "=B14*$C$5+C14*$C$6+D14*$C$7+E14*$C$8+F14*$C$9", FACTOR)
    tab.fill("H14:H18", "=$C$9/G14", FACTOR)
    return tab


def development() -> Tab:
    tab = Tab("Development", PROGRAM, "Exhibit 3: Non-Cat Incurred Loss & ALAE as of 12/31/2025", widths=(22,))
    tab.across("A4", ["Accident Year", 12, 24, 36, 48, 60], HEADER)
    tab.down("A5", YEARS)
    for row, losses in enumerate(REPORTED, start=5):
        tab.across(f"B{row}", losses, WHOLE)
    tab.across("A11", ["Link Ratios", "12:24", "24:36", "36:48", "48:60", "60:Ult"], HEADER)
    tab.down("A12", YEARS[:-1])
    tab.down("A17", ["Straight average", "Selected", "Factor to ultimate"])
    for column, later, last in zip("BCDE", "CDEF", (15, 14, 13, 12), strict=True):
        tab.fill(f"{column}12:{column}{last}", f"={later}5/{column}5", FACTOR)
        tab.fill(f"{column}17", f"=AVERAGE({column}12:{column}{last})", FACTOR)
    tab.across("B18", [1.146, 1.035, 1.014, 1.004, 1.0], FACTOR)
    tab.fill("B19:F19", "=PRODUCT(B18:$F18)", FACTOR)
    return tab


def trend() -> Tab:
    tab = Tab("Trend", PROGRAM, "Exhibit 4: Premium and Loss Trend", widths=(16, 24))
    tab.down("A4", ["Proposed effective date", "Policy term (months)", "Months rates will be in effect"])
    tab.down("A7", ["Selected annual premium trend", "Selected annual loss trend"])
    tab.fill("C4", date(2027, 1, 1), DATE)
    tab.down("C5", [12, 12])
    tab.down("C7", [0.031, 0.064], CHANGE)
    tab.across("A11", ["Accident Year", "Average Accident Date", "Future Average Accident Date"], HEADER)
    tab.across("D11", ["Years of Trend", "Premium Trend Factor", "Loss Trend Factor"], HEADER)
    tab.down("A12", YEARS)
    tab.fill("B12:B16", "=DATE(A12,7,1)", DATE)
    tab.fill("C12:C16", "=EDATE($C$4,($C$5+$C$6)/2)", DATE)
    tab.fill("D12:D16", "=(C12-B12)/365.25", FACTOR)
    tab.fill("E12:E16", "=(1+$C$7)^D12", FACTOR)
    tab.fill("F12:F16", "=(1+$C$8)^D12", FACTOR)
    return tab


def loads() -> Tab:
    tab = Tab("Loads", PROGRAM, "Exhibit 5: Catastrophe and ULAE Provisions")
    tab.across("A4", ["Year", "Cat Loss & ALAE", "Non-Cat Loss & ALAE", "Cat / Non-Cat"], HEADER)
    tab.down("A5", [*range(2016, 2026), "Total"])
    tab.down("B5", [312_440, 1_487_905, 205_118, 648_273, 2_104_566], WHOLE)
    tab.down("B10", [391_052, 877_619, 1_652_380, 268_794, 934_107], WHOLE)
    tab.down("C5", [3_688_214, 3_902_751, 4_177_036, 4_260_982, 4_615_443], WHOLE)
    tab.fill("C10:C14", "=Indication!F6", WHOLE)
    tab.fill("B15:C15", "=SUM(B5:B14)", WHOLE)
    tab.fill("D5:D15", "=B5/C5", PERCENT)
    tab.across("A18", ["Calendar Year", "Paid ULAE", "Paid Loss & ALAE", "ULAE Ratio"], HEADER)
    tab.down("A19", [*YEARS[-3:], "Total"])
    tab.down("B19", [571_208, 548_930, 619_477], WHOLE)
    tab.down("C19", [7_604_119, 6_588_342, 7_731_860], WHOLE)
    tab.fill("B22:C22", "=SUM(B19:B21)", WHOLE)
    tab.fill("D19:D22", "=B19/C19", PERCENT)
    return tab


def expenses() -> Tab:
    tab = Tab("Expenses", PROGRAM, "Exhibit 6: Expense and Profit Provisions", widths=(36,))
    tab.across("A4", ["% of premium", *YEARS[-3:], "3-Yr Average", "% Fixed", "Fixed", "Variable"], HEADER)
    tab.across("A5", ["Commission and brokerage", 0.134, 0.131, 0.131], PERCENT)
    tab.across("A6", ["Other acquisition", 0.058, 0.061, 0.055], PERCENT)
    tab.across("A7", ["General expense", 0.052, 0.049, 0.046], PERCENT)
    tab.across("A8", ["Taxes, licenses and fees", 0.026, 0.027, 0.025], PERCENT)
    tab.fill("E5:E8", "=AVERAGE(B5:D5)", PERCENT)
    tab.down("F5", [0, 0.75, 0.75, 0.25], PERCENT)
    tab.fill("G5:G8", "=E5*F5", PERCENT)
    tab.fill("H5:H8", "=E5-G5", PERCENT)
    tab.down("A9", ["Total expenses", None, "Profit and contingencies", "Variable permissible loss ratio"])
    tab.fill("B9:E9", "=SUM(B5:B8)", PERCENT)
    tab.fill("G9:H9", "=SUM(G5:G8)", PERCENT)
    tab.down("H11", [0.06, "=1-H9-H11"], PERCENT)
    return tab


def lay_out() -> list[Tab]:
    return [indication(), on_level(), development(), trend(), loads(), expenses()]


FAULTS = (
    Fault("method", "credibility given to the complement", "Indication", "F23", "=(1-F21)*F18+F21*F22", ""),
    Fault("method", "simple loss trend", "Trend", "F12:F16", "=1+$C$8*D12", ""),
    Fault("method", "trend stops at the effective date", "Trend", "C12:C16", "=$C$4", "D12:D16"),
    Fault("method", "ULAE loaded twice", "Indication", "J6:J10", "=F6*G6*H6*I6*I6", "J11 K6:K10"),
    Fault("method", "on-level factors upside down", "OnLevel", "H14:H18", "=G14/$C$9", ""),
    Fault("method", "profit with the wrong sign", "Expenses", "H12", "=1-H9+H11", ""),
    Fault("slip", "projected loss typed over", "Indication", "J9", 8_412_000, "J11 K9"),
    Fault("slip", "catastrophe total omits the last year", "Loads", "B15", "=SUM(B5:B13)", "D15"),
    Fault("slip", "premium takes the row above's on-level factor", "Indication", "E9", "=B9*C8*D9", "E11 K9"),
    Fault("slip", "reported loss keyed with digits transposed", "Indication", "F8", 6_720_215, "F11 J8"),
    Fault("slip", "year weights add to 95%", "Indication", "L10", 0.25, "L11 F13"),
    Fault("slip", "rate index skips a change", "OnLevel", "C8", "=C6*(1+B8)", "C9"),
)

FILING = Filing("Homeowners indication", lay_out, "Indication!F23", FAULTS)
