"""A dwelling fire indication by the loss ratio method: one long page, newest year at the left, and plain words."""

from tools.unseen_filings.workbook import (
    CHANGE,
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

PAGE = "DP Fire"
YEARS = (2025, 2024, 2023, 2022, 2021)
PREMIUM = (6_874_210, 6_312_455, 5_790_318, 5_402_771, 5_118_096)
HOUSE_YEARS = (14_920, 14_655, 14_310, 14_102, 13_876)
# Each change took effect on January 1, so half of it is earned in its own year.
RATE_CHANGES = (0.045, 0.06, 0, 0.035, 0.02)
LOSSES = (3_702_884, 4_391_507, 3_310_642, 3_874_119, 2_905_733)
EXCESS = (184_500, 742_300, 96_750, 611_900, 58_200)
DEVELOPMENT = (1.094, 1.027, 1.009, 1.002, 1.0)
WEIGHTS = (0.3, 0.25, 0.2, 0.15, 0.1)


def section(tab: Tab, row: int, title: str) -> None:
    tab.across(f"A{row}", [title, *(f"CAY {year}" for year in YEARS), "Combined"], HEADER)


def line(tab: Tab, row: int, label: str, content: str | tuple[float, ...], style: Style, *, adds: bool = False) -> None:
    tab.down(f"A{row}", [label])
    if isinstance(content, str):
        tab.fill(f"B{row}:F{row}", content, style)
    else:
        tab.across(f"B{row}", content, style)
    if adds:
        tab.fill(f"G{row}", f"=SUM(B{row}:F{row})", style)


def figure(tab: Tab, row: int, label: str, content: Content, style: Style) -> None:
    tab.down(f"A{row}", [label])
    tab.fill(f"B{row}", content, style)


def premium(tab: Tab) -> None:
    section(tab, 12, "PREMIUM")
    line(tab, 13, "Midpoint of year", tuple(year + 0.5 for year in YEARS), HUNDREDTHS)
    line(tab, 14, "Years from midpoint to the future period", "=$B$5-B13", HUNDREDTHS)
    line(tab, 15, "House-years", HOUSE_YEARS, WHOLE, adds=True)
    line(tab, 16, "Premium earned as booked", PREMIUM, WHOLE, adds=True)
    line(tab, 17, "Rate change on January 1", RATE_CHANGES, CHANGE)
    line(tab, 18, "Rate index after the change", "=C18*(1+B17)", FACTOR)
    tab.fill("F18", "=1+F17")
    line(tab, 19, "Average index earned in the year", "=(B18+B18/(1+B17))/2", FACTOR)
    line(tab, 20, "Adjustment to today's rates", "=$B$18/B19", FACTOR)
    line(tab, 21, "Growth in amount of insurance", "=(1+$B$6)^B14", FACTOR)
    line(tab, 22, "Premium at today's rates and future amounts", "=B16*B20*B21", WHOLE, adds=True)


def losses(tab: Tab) -> None:
    section(tab, 24, "LOSSES")
    line(tab, 25, "Case incurred fire losses at 3/31/2026", LOSSES, WHOLE, adds=True)
    line(tab, 26, "Less: amounts over $250,000 a fire", EXCESS, WHOLE, adds=True)
    line(tab, 27, "Normal losses", "=B25-B26", WHOLE, adds=True)
    line(tab, 28, "Development to settlement", DEVELOPMENT, FACTOR)
    line(tab, 29, "Cost inflation", "=(1+$B$7)^B14", FACTOR)
    line(tab, 30, "Normal losses, settled at future cost", "=B27*B28*B29", WHOLE, adds=True)
    line(tab, 31, "With long-run large fires", "=B30*$B$8", WHOLE, adds=True)
    line(tab, 32, "With claim handling expense", "=B31*$B$9", WHOLE, adds=True)
    section(tab, 34, "EXPERIENCE")
    line(tab, 35, "Adjusted loss and LAE ratio", "=B32/B22", PERCENT)
    tab.fill("G35", "=G32/G22", PERCENT)
    line(tab, 36, "Weight given to the year", WEIGHTS, PERCENT, adds=True)


def conclusion(tab: Tab) -> None:
    tab.fill("A38", "WHAT THE RATES MUST COVER", TITLE)
    figure(tab, 39, "Agents' commission", 0.17, PERCENT)
    figure(tab, 40, "Premium and fire marshal taxes", 0.033, PERCENT)
    figure(tab, 41, "Profit and contingencies", 0.06, PERCENT)
    figure(tab, 42, "Left for losses and overhead", "=1-SUM(B39:B41)", PERCENT)
    figure(tab, 43, "Overhead that does not vary with premium", 0.094, PERCENT)
    tab.fill("A45", "CONCLUSION", TITLE)
    figure(tab, 46, "Weighted loss and LAE ratio", "=SUMPRODUCT(B35:F35,B36:F36)", PERCENT)
    figure(tab, 47, "Credibility of the state", "=MIN(SQRT(G15/B10),1)", PERCENT)
    figure(tab, 48, "Neighboring states' ratio, adjusted to our rates", 0.671, PERCENT)
    figure(tab, 49, "Loss and LAE ratio we expect", "=B48+B47*(B46-B48)", PERCENT)
    figure(tab, 50, "Change in rates supported", "=(B49+B43)/B42-1", CHANGE)


def lay_out() -> list[Tab]:
    tab = Tab(PAGE, "Dwelling Property Program, Fire Peril", "One-year policies renewing from 10/1/2026", widths=(48,))
    tab.fill("A4", "SELECTIONS", TITLE)
    figure(tab, 5, "Midpoint of future earning period", 2027.75, HUNDREDTHS)
    figure(tab, 6, "Yearly growth in premium from insured amounts", 0.028, PERCENT)
    figure(tab, 7, "Yearly growth in losses per house", 0.056, PERCENT)
    figure(tab, 8, "Large fire factor, 20-year average", 1.105, FACTOR)
    figure(tab, 9, "Claim handling factor", 1.112, FACTOR)
    figure(tab, 10, "House-years for full credibility", 120_000, WHOLE)
    premium(tab)
    losses(tab)
    conclusion(tab)
    return [tab]


FAULTS = (
    Fault("method", "on-level factors are upside down", PAGE, "B20:F20", "=B19/$B$18", "B22:F22"),
    Fault("method", "rate changes count as earned at once", PAGE, "B20:F20", "=$B$18/B18", "B22:F22"),
    Fault("method", "premium trend is not applied", PAGE, "B22:F22", "=B16*B20", "G22"),
    Fault("method", "large fires stay in and are loaded too", PAGE, "B30:F30", "=B25*B28*B29", "G30 B31:F31"),
    Fault("method", "loss trend is simple, not compound", PAGE, "B29:F29", "=1+$B$7*B14", "B30:F30"),
    Fault("method", "loss ratios are on booked premium", PAGE, "B35:F35", "=B32/B16", "B46"),
    Fault("slip", "year weights add to 105%", PAGE, "E36", 0.2, "B36:G36"),
    Fault("slip", "one year is trended at the premium rate", PAGE, "D29", "=(1+$B$6)^D14", "D30"),
    Fault("slip", "excess losses are added, not removed", PAGE, "E27", "=E25+E26", "G27 E30"),
    Fault("slip", "development factor keyed as 1.27 for 1.027", PAGE, "C28", 1.27, "C30"),
    Fault("slip", "a loss ratio is typed over", PAGE, "B35", 0.65, "B46"),
    Fault("slip", "overhead is counted twice", PAGE, "B50", "=(B49+B43)/(B42-B43)-1", ""),
)

FILING = Filing("Dwelling fire", lay_out, f"'{PAGE}'!B50", FAULTS)
