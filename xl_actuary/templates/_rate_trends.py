"""The rate indication template's exhibits for rate level, trend and development."""

from xl_actuary.templates._rate_inputs import AGES, CHANGES, POINTS, YEARS, year_column
from xl_actuary.templates.kit import Book, Call, Chart, Column, Series, Sheet, at_least, whole
from xl_actuary.templates.kit.styles import (
    AMOUNT,
    CHANGE,
    DATE,
    FACTOR,
    LABEL,
    MONEY,
    PERCENT,
    PRECISE,
    REMARK,
    WHOLE,
    Style,
)

_PERIODS = {"term_months": "TermMonths", "year_basis": "YearBasis", "first_month": "FirstMonth"}
_ONLEVEL = Call.of("XA_ONLEVEL", "ChangeDates", "RateChanges", "ExperienceYears", mid_term="MidTerm", **_PERIODS)
_TREND: Style = CHANGE | {"num_format": "+0.00%;-0.00%;0.00%"}
_WINDOWS = 24, 20, 16, 12, 8, 6, 4
_BOOK = "As selected by Werner and Modlin."


def add_exhibits(book: Book) -> None:
    _rate_history(book)
    _onlevel(book)
    _premium_trend(book)
    _development(book)
    _loss_trend(book)
    _trend_periods(book)


def _rate_history(book: Book) -> None:
    history = _ONLEVEL.pick(output="history")
    mid_term = f"INDEX({history.pick(column='mid_term')},{{n}},1)"
    columns = [
        Column("date", "Effective date", DATE | {"align": "left"}, spill=history.pick(column="date"), width=16),
        Column("change", "Change", CHANGE, spill=history.pick(column="change"), width=16),
        Column(
            "level",
            "Rate level",
            PRECISE,
            formula="IF({n}=1,1,{level.above})*(1+{change})",
            note="The product of 1 + {change} so far.",
            name="RateLevels",
            width=16,
        ),
        Column(
            "applies",
            "Applies to",
            REMARK,
            formula=f'IF({mid_term},"All policies in force","New and renewed policies")',
            width=28,
        ),
    ]
    book.sheet("Rate history", "Rate history").table(columns, CHANGES)


def _onlevel(book: Book) -> None:
    sheet = book.sheet("On-level", "Premium at current rate level")
    columns = [
        year_column(),
        Column("earned", "Earned premium", AMOUNT, formula="INDEX(EarnedPremium,{n})", width=14),
        Column(
            "average",
            "Average rate level",
            PRECISE,
            spill=_ONLEVEL.pick(column="average_level"),
            note="By the parallelogram method, for the policy term on Inputs and even writing.",
            width=14,
        ),
        Column(
            "current",
            "Current rate level",
            PRECISE,
            formula="INDEX(RateLevels,COUNT(RateLevels))",
            note="The last level on Rate history.",
            width=14,
        ),
        Column(
            "factor",
            "On-level factor",
            PRECISE,
            formula="{current}/{average}",
            note="= {current} ÷ {average}",
            name="OnlevelFactors",
            width=14,
        ),
        Column(
            "premium",
            "Premium at current rates",
            AMOUNT,
            formula="{earned}*{factor}",
            note="= {earned} × {factor}",
            name="OnlevelPremium",
            width=14,
        ),
    ]
    sheet.table(columns, YEARS)
    book.notes("on-level factors", _ONLEVEL)


def _fit(kind: str, values: str, points: str) -> Call:
    """The trend of a series on so many points, or on all of a shorter one."""
    return Call.of("XA_TREND_EXP", values, points=f"MIN({points},COUNT({values}))", per_year=f"{kind}PerYear")


def _fits(sheet: Sheet, kind: str, series: dict[str, str]) -> None:
    sheet.heading("Exponential fits, as annual trends")
    source = f"From {kind} trend data. Blank where the series is shorter."
    columns = [Column("points", "Latest points", LABEL, cells=_WINDOWS, note=source)]
    for name, header in series.items():
        trend = f'IF({{points}}>COUNT({name}),"",{_fit(kind, name, "{points}")})'
        columns.append(Column(name.lower(), header, _TREND, formula=trend))
    sheet.table(columns, len(_WINDOWS))


def _chart(book: Book, sheet: Sheet, kind: str, values: str, title: str, curves: dict[str, str]) -> None:
    """The series beside the curves fitted to its latest points."""
    dates, actual = book.chart_columns(
        title,
        POINTS,
        [
            Column("date", "Year ending", DATE, spill=Call.of("XA_TRIM", f"{kind}Dates")),
            Column("actual", title, MONEY, spill=Call.of("XA_TRIM", values)),
        ],
    )
    series = [Series("Actual", dates, actual, "points")]
    for label, name in curves.items():
        curve = _fit(kind, values, name).using(labels=f"{kind}Dates").pick(output="fitted")
        columns = [
            Column("date", "Year ending", DATE, spill=curve.pick(column="point")),
            Column("curve", "Fitted", MONEY, spill=curve.pick(column="fitted")),
        ]
        dates, fitted = book.chart_columns(label, POINTS, columns)
        series.append(Series(label, dates, fitted))
    sheet.chart(Chart(title, "Year ending", title, series, x_format="yyyy-mm"))


def _midpoint(kind: str) -> str:
    """The middle of the twelve months to the latest date."""
    return f"EDATE(MAX({kind}Dates)+1,-6)"


def _premium_trend(book: Book) -> None:
    sheet = book.sheet("Premium trend", "Premium trend, at current rates")
    _fits(sheet, "Premium", {"AverageWritten": "Average premium"})
    sheet.heading("Selection")
    sheet.field("PremiumPoints", "Points for the indicated trend", 8, WHOLE, whole(2, POINTS))
    fit = _fit("Premium", "AverageWritten", "PremiumPoints")
    sheet.selections(("PremiumTrend", "Projected annual trend", fit, _TREND), overruled=[(0.02, _BOOK)])
    _chart(book, sheet, "Premium", "AverageWritten", "Average written premium", {"Fitted": "PremiumPoints"})


def _loss_trend(book: Book) -> None:
    sheet = book.sheet("Loss trend", "Loss trend")
    _fits(sheet, "Loss", {"Frequencies": "Frequency", "Severities": "Severity", "PurePremiums": "Pure premium"})
    sheet.heading(
        "Bayesian benchmark for the pure premium", "Each fit is weighted by how well it forecast the latest points."
    )
    bayes = Call.of("XA_TREND_BAYES", "PurePremiums", per_year="LossPerYear")

    def shown(column: str) -> Call:
        # A short series has no benchmark, and the notes on Checks say why.
        return Call.of("IFERROR", bayes.pick(column=column), '""')

    columns = [
        Column(
            "method",
            "Fit",
            LABEL,
            spill=shown("method"),
            note="Selected is the benchmark: {trend} weighted by {weight}.",
        ),
        Column("trend", "Annual trend", _TREND, spill=shown("trend")),
        Column(
            "error",
            "Sum of errors",
            PRECISE,
            spill=shown("error"),
            note="Absolute errors in three forecasts of three points.",
        ),
        Column("weight", "Weight", PERCENT, spill=shown("weight")),
    ]
    sheet.table(columns, 6)
    sheet.heading("Selection")
    sheet.field("PastPoints", "Points for the past trend", 20, WHOLE, whole(2, POINTS))
    sheet.field("FuturePoints", "Points for the projected trend", 8, WHOLE, whole(2, POINTS))
    sheet.selections(
        ("PastLossTrend", "Past annual trend", _fit("Loss", "PurePremiums", "PastPoints"), _TREND),
        ("FutureLossTrend", "Projected annual trend", _fit("Loss", "PurePremiums", "FuturePoints"), _TREND),
        overruled=[(-0.005, _BOOK), (0.005, _BOOK)],
    )
    _chart(
        book,
        sheet,
        "Loss",
        "PurePremiums",
        "Pure premium",
        {"Fit for the past trend": "PastPoints", "Fit for the projected trend": "FuturePoints"},
    )
    book.notes("trend benchmark", bayes)


def _trend_periods(book: Book) -> None:
    sheet = book.sheet("Trend factors", "Trend periods and factors, in two steps")

    def periods(kind: str, call: Call, date: str) -> list[Column]:
        return [
            year_column(),
            Column("start", f"Average {date} date", DATE, spill=call.pick(column="from_date")),
            Column("split", "Midpoint of the latest data", DATE, formula=_midpoint(kind)),
            Column(
                "end",
                f"Future average {date} date",
                DATE,
                spill=call.pick(column="to_date"),
                note=f"The effective date plus half the time in force{' and half the policy term' * (kind == 'Loss')}.",
            ),
        ]

    def second_step(kind: str, call: Call, trend: str) -> list[Column]:
        return [
            Column(
                "ahead", "Years ahead", FACTOR, spill=call.pick(column="future_years"), note="From {split} to {end}."
            ),
            Column(
                "future",
                "Second step",
                PRECISE,
                formula=f"(1+{trend})^{{ahead}}",
                note="= [1 + the projected trend] ^ {ahead}",
            ),
            Column(
                "factor",
                "Trend factor",
                PRECISE,
                formula="{past}*{future}",
                note="= {past} × {future}",
                name=f"{kind}TrendFactors",
            ),
        ]

    def factors(kind: str, trend: str, past_trend: str) -> Call:
        steps = {"split_date": _midpoint(kind), "past_trend": past_trend, "in_force_months": "InForceMonths"}
        return Call.of("XA_TREND_FACTORS", "ExperienceYears", "EffectiveDate", trend, **_PERIODS, **steps)

    sheet.heading("Premium")
    call = factors("Premium", "PremiumTrend", "0").pick(applies_to="premium")
    first_step = [
        Column(
            "average",
            "Average earned premium",
            MONEY,
            formula="INDEX(OnlevelPremium,{n})/INDEX(EarnedExposure,{n})",
            note="At current rates, per exposure.",
        ),
        Column(
            "past",
            "First step",
            PRECISE,
            formula="INDEX(AverageWritten,COUNT(AverageWritten))/{average}",
            note="= the latest average written premium ÷ {average}",
        ),
    ]
    sheet.table(
        [*periods("Premium", call, "written"), *first_step, *second_step("Premium", call, "PremiumTrend")], YEARS
    )
    sheet.heading("Losses")
    call = factors("Loss", "FutureLossTrend", "PastLossTrend")
    first_step = [
        Column("behind", "Years past", FACTOR, spill=call.pick(column="past_years"), note="From {start} to {split}."),
        Column(
            "past",
            "First step",
            PRECISE,
            formula="(1+PastLossTrend)^{behind}",
            note="= [1 + the past trend] ^ {behind}",
        ),
    ]
    sheet.table([*periods("Loss", call, "accident"), *first_step, *second_step("Loss", call, "FutureLossTrend")], YEARS)
    book.check("The new rates start after the experience", "YEAR(EffectiveDate)>=MAX(ExperienceYears)")


def _development(book: Book) -> None:
    sheet = book.sheet("Development", "Loss development")
    ldf = Call.of("XA_LDF", "Triangle")
    averaging = {"average": "Average", "latest": "Latest", "drop_high": "DropHigh", "drop_low": "DropLow"}
    table = ldf.pick(output="table")
    factor = table.pick(column="factor")
    indicated = factor.using(**averaging)
    sheet.heading("Age-to-age factors")
    columns = [
        Column("step", "Months", LABEL, spill=table.pick(column="step"), width=9),
        Column("volume", "Volume, all", PRECISE, spill=factor),
        Column("simple", "Simple, all", PRECISE, spill=factor.pick(average="simple")),
        Column("indicated", "Indicated", PRECISE, spill=indicated, note="The average chosen on Triangle data."),
        Column("override", "Overrule", PRECISE, entry=(), rule=at_least(0, strictly=True), name="FactorOverrides"),
        Column(
            "selected",
            "Selected",
            PRECISE,
            formula='IF({override}="",{indicated},{override})',
            note="{override} where given, otherwise {indicated}.",
            name="SelectedFactors",
        ),
        Column("reason", "Reason", REMARK, entry=(), width=30),
    ]
    sheet.table(columns, AGES)
    sheet.heading("Losses of the experience years")
    ladder = Call.of("XA_CHAINLADDER", "Triangle", factors="SelectedFactors", tail="Tail").using(row="ExperienceYears")
    columns = [
        year_column(),
        Column("latest", "Reported loss and ALAE", AMOUNT, spill=ladder.pick(column="latest")),
        Column("cats", "Catastrophes", AMOUNT, formula="N(INDEX(Catastrophes,{n}))"),
        Column(
            "reported",
            "Without catastrophes",
            AMOUNT,
            formula="{latest}-{cats}",
            note="= {latest} − {cats}",
            name="ReportedLoss",
        ),
        Column(
            "cdf",
            "Factor to ultimate",
            PRECISE,
            spill=ladder.pick(column="cdf"),
            note="The product of the selected factors and the tail.",
            name="DevelopmentFactors",
        ),
        Column("ultimate", "Ultimate", AMOUNT, formula="{reported}*{cdf}", note="= {reported} × {cdf}"),
    ]
    sheet.table(columns, YEARS)
    book.notes("development", ldf.using(**averaging))
