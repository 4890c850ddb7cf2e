"""The rate indication template's selected trends, loads and expenses, and the trend factors that follow."""

from xl_actuary.spreadsheet.styles import DATE, FACTOR, FINE_PERCENT, FOOTNOTE, MONEY, PRECISE
from xl_actuary.templates.kit import Book, Call, Column, Formula, LaidTable, Overrule
from xl_actuary.templates.rate_indication import inputs
from xl_actuary.templates.rate_indication.development import LARGE_LOSSES
from xl_actuary.templates.rate_indication.exhibits import NOT_AVAILABLE, PERIODS, Exhibit, Filing, worked
from xl_actuary.templates.rate_indication.premium import has_exposure
from xl_actuary.templates.rate_indication.series import fit

_TWO_STEPS = 'AND(PremiumSteps=2,LatestAverage<>"",COUNT(AverageEarned)>0)'
_BY_TREND = "(1+PremiumTrend)^{behind}"
# Averages that differ in unit differ far more than this.
_MOST_FIRST_STEP = 10
_LONG_TREND_YEARS, _LONGEST_TREND_YEARS = 5, 10
# A steeper trend may be 0.5% typed as 0.5. It stands if its series backs it or, without one, a reason does.
_STEEP_TREND, _FURTHEST_FROM_FIT = 0.25, 0.15


def lay_out(book: Book, filing: Filing) -> None:
    exhibit = filing.add("Provisions", "Selected trends, loads and expenses")
    _select_trends(filing, exhibit)
    _select_loads(book, filing, exhibit)
    _select_expenses(book, filing, exhibit)
    _trend_factors(book, filing)


def _select(filing: Filing, *items: tuple[Overrule, str, str | Call, str]) -> LaidTable:
    """Each is the selection, the exhibit that indicates it and its formula there, and what holds without data."""
    exhibit, rows, sources = filing["Provisions"], [], {}
    for item, source, formula, neutral in items:
        without_data = f'IF({item.name}Override="",{neutral},{NOT_AVAILABLE})'
        rows.append((item, filing.either(source, formula, without_data)))
        sources[item.label] = str(filing.get(source, "no data"))
    table = exhibit.sheet.selections(*rows)
    exhibit.footnote(" ".join(f"{label}: {source}." for label, source in sources.items()))
    return table


def _select_trends(filing: Filing, exhibit: Exhibit) -> None:
    exhibit.sheet.heading("Annual trends")
    table = _select(
        filing,
        (inputs.PREMIUM_TREND, "Premium trend", fit("Premium", "AverageWritten", "PremiumPoints"), "0"),
        (inputs.PAST_TREND, "Loss trend", fit("Loss", "PurePremiums", "PastPoints"), "FutureLossTrend"),
        (inputs.FUTURE_TREND, "Loss trend", fit("Loss", "PurePremiums", "FuturePoints"), "0"),
    )
    for row, trend in enumerate((inputs.PREMIUM_TREND, inputs.PAST_TREND, inputs.FUTURE_TREND)):
        _check_trend(exhibit, trend, str(table["indicated"].part(row)))
    exhibit.footnote("Without data, the past loss trend is the projected one.")
    is_untrended = filing.either("Loss trend", "FALSE", 'FutureLossTrendOverride=""')
    exhibit.sheet.warn("No loss trend is fitted or selected", is_untrended)


def _check_trend(exhibit: Exhibit, trend: Overrule, fitted: str) -> None:
    is_steep = f"ABS(N({trend.name}Override))>{_STEEP_TREND}"
    is_backed = f'IF(ISNUMBER({fitted}),ABS({trend.name}-{fitted})<{_FURTHEST_FROM_FIT},{trend.name}Reason<>"")'
    advice = f'"it is "&{_shown(trend.name)}&" a year. Write 0.5% as 0.005"'
    exhibit.sheet.book.check(f"{trend.label} is of a likely size", f"IF({is_steep},{is_backed},TRUE)", advice)
    exhibit.sheet.warn(f"{trend.label} is overruled to over {_STEEP_TREND:.0%} a year", is_steep)


def _select_loads(book: Book, filing: Filing, exhibit: Exhibit) -> None:
    def load(amounts: str, base: str) -> Call:
        return Call.of("XA_LOSS_LOAD", amounts, base).pick(row="factor", column="value")

    exhibit.sheet.heading("Loads on losses")
    _select(
        filing,
        (inputs.CATASTROPHE_LOAD, "Catastrophes", load("CatastropheLoss", "OtherLoss"), "1"),
        (inputs.LARGE_LOSS_LOAD, LARGE_LOSSES, _last("SplitFactors"), "1"),
        (inputs.ULAE_LOAD, "ULAE", load("PaidUlae", "PaidLoss"), "1"),
    )
    exhibit.sheet.figure("LoadFactor", "Their product", "CatastropheFactor*LargeLossFactor*UlaeFactor", PRECISE)
    book.check(
        "Catastrophes taken out of the experience are replaced by a load",
        "OR(SUM(Catastrophes)=0,CatastropheFactor>1,N(ModelledLossRatio)>0)",
    )
    book.check("Excess losses taken out are replaced by a load", "OR(SUM(YearExcess)=0,LargeLossFactor>1)")


def _select_expenses(book: Book, filing: Filing, exhibit: Exhibit) -> None:
    sheet = exhibit.sheet
    sheet.heading("Expenses and profit, as shares of premium")
    _select(
        filing,
        (inputs.FIXED_EXPENSE, "Expense ratios", _last("FixedRatios"), "0"),
        (inputs.VARIABLE_EXPENSE, "Expense ratios", _last("VariableRatios"), "0"),
    )
    sheet.figure("", "Profit provision", "N(Profit)", FINE_PERCENT)
    sheet.figure("", "Net cost of reinsurance", "N(Reinsurance)", FINE_PERCENT, "Treated as fixed.")
    book.check(
        "Expenses are provided for",
        'OR(FixedExpense+VariableExpense>0,VariableExpenseOverride<>"")',
        '"give Expenses, or overrule the variable expense"',
    )
    book.check("Variable expense and profit leave some of the premium for losses", "VariableExpense+N(Profit)<1")


def _last(name: str) -> str:
    return f"INDEX({name},COUNT({name}))"


def _trend_factors(book: Book, filing: Filing) -> None:
    whole = filing.add("Trend factors", "Trend periods and factors")
    sheet, source = whole.sheet, filing["Provisions"]
    sheet.heading("A. Premium")
    filing["Premium factors"] = Exhibit(f"{whole.number}A", sheet)
    if "Premium series" in filing and has_exposure(book):
        _premium_in_two_steps(book, filing)
    else:
        _steps(book, filing, "Premium", _BY_TREND, "= [1 + the projected trend] ^ {behind}", "PremiumTrend")
    sheet.paragraph(Formula(f'"Trend, from {source}: "&{_shown("PremiumTrend")}&"."'), FOOTNOTE)
    sheet.heading("B. Losses")
    filing["Loss factors"] = Exhibit(f"{whole.number}B", sheet)
    _steps(book, filing, "Loss", "(1+PastLossTrend)^{behind}", "= [1 + the past trend] ^ {behind}", "FutureLossTrend")
    said = f'"Trends, from {source}: past "&{_shown("PastLossTrend")}&", projected "&{_shown("FutureLossTrend")}&"."'
    sheet.paragraph(Formula(said), FOOTNOTE)
    sheet.assumptions("EffectiveDate", "InForceMonths", "TermMonths", "YearBasis", "FirstMonth")
    book.check("The new rates start after the experience", "YEAR(EffectiveDate)>=MAX(ExperienceYears)")
    gap = "YEAR(EffectiveDate)-MAX(ExperienceYears)"
    book.check(
        f"The new rates start within {_LONGEST_TREND_YEARS} years of the latest experience",
        f"{gap}<={_LONGEST_TREND_YEARS}",
        f'"they start "&({gap})&" years after it"',
    )
    sheet.warn(
        f"The new rates start over {_LONG_TREND_YEARS} years after the latest experience", f"{gap}>{_LONG_TREND_YEARS}"
    )


def _premium_in_two_steps(book: Book, filing: Filing) -> None:
    latest = filing.either("Premium series", _last("AverageWritten"), '""')
    book.workings("Premium trend").figure("LatestAverage", "Latest average", latest, MONEY)
    first = f"IF({_TWO_STEPS},LatestAverage/INDEX(AverageEarned,{{n}}),{_BY_TREND})"
    note = (
        f"In two steps, the last of {filing['Premium series'].cite('average')}, over "
        f"{filing['On-level'].cite('average')}. In one, the projected trend over {{behind}}."
    )
    steps = _steps(book, filing, "Premium", first, note, "PremiumTrend")
    filing["Premium factors"].sheet.assumptions("PremiumSteps")
    book.check(
        "The premium series and the experience are in one unit",
        f"AND(MAX({steps})<{_MOST_FIRST_STEP},MIN({steps})>1/{_MOST_FIRST_STEP})",
    )


def _shown(trend: str) -> str:
    return f'TEXT({trend},"0.00%")'


def _steps(book: Book, filing: Filing, kind: str, first_step: str, note: str, trend: str) -> str:
    """From each year's average date to the middle of the latest data, and on. Gives the cells of the first step."""
    is_loss, series, split = kind == "Loss", filing.get(f"{kind} series"), f"{kind}Midpoint"
    date, term = ("accident", " and half the policy term") if is_loss else ("written", "")
    call = Call.of(
        "XA_TREND_FACTORS", "ExperienceYears", "EffectiveDate", 0, **PERIODS, in_force_months="InForceMonths"
    )
    call = call.pick(applies_to=kind.lower())
    periods = call.using(split_date=split, past_trend=0)
    latest = filing.either(f"{kind} series", f"EDATE(MAX({kind}Dates)+1,-6)", f"MAX({call.pick(column='from_date')})")
    book.workings(f"{kind} trend period").figure(split, "Midpoint of the latest data", latest, DATE)
    midpoint = f"Six months before the last date in {series}." if series else "The last of {start}."
    future = f"The effective date plus half the time in force{term}."
    behind, ahead = (periods.pick(column=name) for name in ("past_years", "future_years"))
    second = "= [1 + the projected trend] ^ {ahead}"
    columns = [
        Column("start", f"Average {date} date", DATE, spill=periods.pick(column="from_date")),
        Column("split", "Midpoint of the latest data", DATE, formula=split, note=midpoint),
        Column("end", f"Future average {date} date", DATE, spill=periods.pick(column="to_date"), note=future),
        Column("behind", f"{kind} trend years, (2) to (3)", FACTOR, spill=behind, width=9),
        Column("ahead", f"{kind} trend years, (3) to (4)", FACTOR, spill=ahead, width=9),
        Column("past", "First step", PRECISE, formula=first_step, note=note, width=8),
        Column("future", "Second step", PRECISE, formula=f"(1+{trend})^{{ahead}}", note=second, width=8),
        worked(
            f"{kind.lower()}_trend",
            f"{kind} trend factor",
            "{past}*{future}",
            PRECISE,
            name=f"{kind}TrendFactors",
            width=9,
        ),
    ]
    book.notes(f"the {kind.lower()} trend periods", periods)
    return str(filing[f"{kind} factors"].by_year(columns)["past"])
