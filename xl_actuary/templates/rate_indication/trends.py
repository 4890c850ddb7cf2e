"""The rate indication template's exhibits for the trends in premium and losses."""

from dataclasses import replace

from xl_actuary.spreadsheet.styles import CHANGE, DATE, FACTOR, LABEL, MONEY, PERCENT, PRECISE, WHOLE
from xl_actuary.templates.fixed_kit import Book, Call, Chart, Column, Series, Sheet, literal, whole
from xl_actuary.templates.rate_indication.exhibits import FINE_CHANGE, Exhibit, Filing, by_row, worked, year_column
from xl_actuary.templates.rate_indication.inputs import CAPTION, PERIODS, POINTS, YEARS

_WINDOWS = 20, 16, 12, 8, 6, 4
_SAMPLE_REASON = "As selected by Werner and Modlin."


def add_exhibits(book: Book, filing: Filing) -> None:
    _premium_series(filing["Premium series"])
    _premium_trend(book, filing["Premium trend"], filing["Premium series"])
    _premium_factors(filing)
    _loss_series(filing["Loss series"])
    _loss_trend(book, filing["Loss trend"], filing["Loss series"])
    _loss_factors(book, filing)
    book.check("The new rates start after the experience", "YEAR(EffectiveDate)>=MAX(ExperienceYears)")


def _series(exhibit: Exhibit, kind: str, columns: list[Column]) -> None:
    """The data of a trend, with the change in its last column over a year."""
    last, per_year = columns[-1], f"{kind}PerYear"
    dates = Column("date", "Year ending", DATE | {"align": "left"}, spill=Call.of("XA_TRIM", f"{kind}Dates"))
    change = Column(
        "change",
        "Change over a year",
        CHANGE,
        formula=f'IF({{n}}>{per_year},{{{last.key}}}/INDEX({last.name},{{n}}-{per_year})-1,"")',
        note=f"The change in {{{last.key}}} since a year before.",
    )
    exhibit.table([dates, *columns, change], POINTS)


def _premium_series(exhibit: Exhibit) -> None:
    columns = [
        by_row("premium", "Written premium at current rates", "WrittenPremium", width=16),
        by_row("exposure", "Written exposure", "WrittenExposure", width=14),
        worked("average", "Average premium", "{premium}/{exposure}", MONEY, name="AverageWritten", width=14),
    ]
    _series(exhibit, "Premium", columns)


def _loss_series(exhibit: Exhibit) -> None:
    columns = [
        by_row("exposure", "Earned exposure", "TrendExposure"),
        by_row("claims", "Closed claims", "TrendClaims", width=9),
        by_row("loss", "Paid loss", "TrendLoss", width=14),
        worked("frequency", "Frequency", "{claims}/{exposure}", PRECISE, name="Frequencies", width=10),
        worked("severity", "Severity", "{loss}/{claims}", MONEY, name="Severities"),
        worked("pure", "Pure premium", "{loss}/{exposure}", MONEY, name="PurePremiums", width=10),
    ]
    _series(exhibit, "Loss", columns)


def _fit(kind: str, values: str, points: str) -> Call:
    """The trend of a series on so many points, or on all of a shorter one."""
    return Call.of("XA_TREND_EXP", values, points=f"MIN({points},COUNT({values}))", per_year=f"{kind}PerYear")


def _fits(exhibit: Exhibit, kind: str, data: Exhibit, *keys: str) -> None:
    """A trend for each of these columns of `data`, and how well the last one fits."""

    def fitted(values: str, column: str) -> str:
        call = _fit(kind, values, "{points}").pick(output="table", column=column)
        return f'IF({{points}}>COUNT({values}),"n/a",{call})'

    shown = [column for column in data.columns if column.key in keys]
    columns = [Column("points", "Latest points", LABEL, entry=_WINDOWS, rule=whole(2, POINTS), name=f"{kind}Windows")]
    columns += [Column(own.key, own.header, FINE_CHANGE, formula=fitted(own.name, "trend")) for own in shown]
    quality = fitted(shown[-1].name, "r_squared")
    columns.append(Column("fit", "R-squared", FACTOR, formula=quality, note=f"Of the fit in {{{keys[-1]}}}."))
    exhibit.sheet.heading("Exponential fits, as annual trends", f"By least squares on the logarithms of {data}.")
    exhibit.table(columns, len(_WINDOWS))


def _selections(book: Book, exhibit: Exhibit, kind: str, *items: tuple[str, str, Call, float]) -> None:
    """Trends, each (name, label, fit, the sample's overrule)."""
    table = exhibit.selections(
        *((name, label, fit, FINE_CHANGE) for name, label, fit, _ in items),
        overruled=[(trend, _SAMPLE_REASON) for *_, trend in items],
    )
    left = f'SUMPRODUCT(({table["override"]}<>"")*({table["reason"]}={literal(_SAMPLE_REASON)}))'
    book.check(
        f"The sample's {kind.lower()} trend is not used under another caption",
        f"OR(Caption={literal(CAPTION)},{left}=0)",
    )


def _chart(book: Book, sheet: Sheet, kind: str, values: str, title: str, curves: dict[str, str]) -> None:
    """The series beside the curves fitted to its latest points."""

    def points(heading: str, dates: Call, amounts: Call) -> Series:
        # An axis of years has round ticks, and one of dates does not.
        years = Call.of("XA_TRIM", f"YEAR({last})+MONTH({last})/12+({dates}-{last})/365.25")
        columns = [
            Column("x", "Year", MONEY | {"num_format": "0.00"}, spill=years),
            Column("y", title, MONEY, spill=amounts),
        ]
        x, y = book.chart_columns(heading, POINTS, columns)
        return Series(heading, x, y, "line" if heading in curves else "points")

    last = f"MAX({kind}Dates)"
    series = [points("Actual", Call.of("XA_TRIM", f"{kind}Dates"), Call.of("XA_TRIM", values))]
    for label, name in curves.items():
        curve = _fit(kind, values, name).using(labels=f"{kind}Dates").pick(output="fitted")
        series.append(points(label, curve.pick(column="point"), curve.pick(column="fitted")))
    sheet.chart(Chart(title, "End of the twelve months", title, series, y_format="#,##0.00"))


def _premium_trend(book: Book, exhibit: Exhibit, data: Exhibit) -> None:
    sheet = exhibit.sheet
    _fits(exhibit, "Premium", data, "average")
    sheet.heading("Selection")
    sheet.field("PremiumPoints", "Points for the indicated trend", 8, WHOLE, whole(2, POINTS))
    fit = _fit("Premium", "AverageWritten", "PremiumPoints")
    _selections(book, exhibit, "Premium", ("PremiumTrend", "Projected annual trend", fit, 0.02))
    _chart(book, sheet, "Premium", "AverageWritten", "Average written premium", {"Fitted": "PremiumPoints"})


def _loss_trend(book: Book, exhibit: Exhibit, data: Exhibit) -> None:
    sheet = exhibit.sheet
    _fits(exhibit, "Loss", data, "frequency", "severity", "pure")
    _benchmark(book, sheet)
    sheet.heading("Selection for the pure premium")
    sheet.field("PastPoints", "Points for the past trend", 20, WHOLE, whole(2, POINTS))
    sheet.field("FuturePoints", "Points for the projected trend", 8, WHOLE, whole(2, POINTS))
    past = "PastLossTrend", "Past annual trend", _fit("Loss", "PurePremiums", "PastPoints"), -0.005
    future = "FutureLossTrend", "Projected annual trend", _fit("Loss", "PurePremiums", "FuturePoints"), 0.005
    _selections(book, exhibit, "Loss", past, future)
    curves = {"Fit for the past trend": "PastPoints", "Fit for the projected trend": "FuturePoints"}
    _chart(book, sheet, "Loss", "PurePremiums", "Pure premium", curves)


def _benchmark(book: Book, sheet: Sheet) -> None:
    hint = "The row Selected is the benchmark: it weights each fit by its errors in three forecasts of three points."
    sheet.heading("Bayesian benchmark for the pure premium", hint)
    bayes = Call.of("XA_TREND_BAYES", "PurePremiums", per_year="LossPerYear")
    # A short series has no benchmark, and the notes on Checks say why.
    shown = bayes.pick(headers=False).otherwise('"Too few points"')
    columns = [
        Column("method", "Fit", LABEL, spill=shown),
        Column("trend", "Annual trend", FINE_CHANGE),
        Column("error", "Sum of errors", PRECISE),
        Column("weight", "Weight", PERCENT),
    ]
    table = sheet.table(columns, 6, numbered=False)
    sheet.canvas.highlights.append((table.body, f'${table.body.part().a1}="Selected"', {"bold": True}))
    book.notes("trend benchmark", bayes)


def _periods(kind: str, call: Call, date: str, data: Exhibit) -> list[Column]:
    """From each year's average date to the middle of the latest data, and on to the period priced."""
    term = " and half the policy term" * (kind == "Loss")
    future = f"The effective date plus half the time in force{term}."
    return [
        year_column(),
        Column("start", f"Average {date} date", DATE, spill=call.pick(column="from_date"), width=12),
        Column(
            "split",
            "Midpoint of the latest data",
            DATE,
            formula=_midpoint(kind),
            note=f"Six months before the last date in {data}.",
            width=12,
        ),
        Column("end", f"Future average {date} date", DATE, spill=call.pick(column="to_date"), note=future, width=12),
        Column(
            "behind",
            "Years past",
            FACTOR,
            spill=call.pick(column="past_years"),
            note="From {start} to {split}.",
            width=7,
        ),
        Column(
            "ahead",
            "Years ahead",
            FACTOR,
            spill=call.pick(column="future_years"),
            note="From {split} to {end}.",
            width=7,
        ),
    ]


def _midpoint(kind: str) -> str:
    return f"EDATE(MAX({kind}Dates)+1,-6)"


def _trend_factors(kind: str, trend: str, past_trend: str) -> Call:
    steps = {"split_date": _midpoint(kind), "past_trend": past_trend, "in_force_months": "InForceMonths"}
    return Call.of("XA_TREND_FACTORS", "ExperienceYears", "EffectiveDate", trend, **PERIODS, **steps)


def _steps(exhibit: Exhibit, kind: str, columns: list[Column], trend: str) -> None:
    """`columns` end with the first step."""
    note = "= [1 + the projected trend] ^ {ahead}"
    second = Column("future", "Second step", PRECISE, formula=f"(1+{trend})^{{ahead}}", note=note, width=8)
    factor = worked(f"{kind.lower()}_trend", "Trend factor", "{past}*{future}", PRECISE, name=f"{kind}TrendFactors")
    exhibit.sheet.heading("By year")
    exhibit.table([*columns, second, replace(factor, width=8)], YEARS)


def _premium_factors(filing: Filing) -> None:
    exhibit, data = filing["Premium factors"], filing["Premium series"]
    sheet, latest = exhibit.sheet, "INDEX(AverageWritten,COUNT(AverageWritten))"
    sheet.field("PremiumSteps", "Steps", 2, WHOLE, whole(1, 2), "1 or 2.")
    sheet.figure("LatestAverage", "Latest average", latest, MONEY, f"The last of {data.cite('average')}.")
    sheet.figure("", "Projected trend", "PremiumTrend", FINE_CHANGE, f"From {filing['Premium trend']}.")
    call = _trend_factors("Premium", "PremiumTrend", "0").pick(applies_to="premium")
    first = Column(
        "past",
        "First step",
        PRECISE,
        formula="IF(PremiumSteps=1,(1+PremiumTrend)^{behind},LatestAverage/{average})",
        note="In two steps, the latest average ÷ {average}. In one, the projected trend over {behind}.",
        width=8,
    )
    columns = [*_periods("Premium", call, "written", data), filing["On-level"].copied("average"), first]
    _steps(exhibit, "Premium", columns, "PremiumTrend")


def _loss_factors(book: Book, filing: Filing) -> None:
    exhibit, source = filing["Loss factors"], f"From {filing['Loss trend']}."
    exhibit.sheet.figure("", "Past trend", "PastLossTrend", FINE_CHANGE, source)
    exhibit.sheet.figure("", "Projected trend", "FutureLossTrend", FINE_CHANGE, source)
    call = _trend_factors("Loss", "FutureLossTrend", "PastLossTrend")
    note = "= [1 + the past trend] ^ {behind}"
    first = Column("past", "First step", PRECISE, formula="(1+PastLossTrend)^{behind}", note=note, width=8)
    _steps(exhibit, "Loss", [*_periods("Loss", call, "accident", filing["Loss series"]), first], "FutureLossTrend")
    book.notes("the loss trend periods", call)
