"""The rate indication template's input sheets."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, DATE, FACTOR, GENERAL, LABEL, MONEY, PERCENT, WHOLE, Style
from xl_actuary.templates.fixed_kit import Book, Column, Rule, Sheet, at_least, between, one_of, sample, whole

YEARS, CHANGES, POINTS, AGES, CLASSES, GROUPS = 15, 30, 72, 20, 100, 500
LOAD_YEARS, CATEGORIES, EXPENSE_YEARS = 30, 12, 5
CAPTION = "Personal auto property damage liability, sample figures"
PERIODS = {"term_months": "TermMonths", "year_basis": "YearBasis", "first_month": "FirstMonth"}

_DAY = {"validate": "date", "criteria": ">=", "value": dt.date(1950, 1, 1), "error_message": "Enter a date."}
_YEAR, _SHARE, _CHANGE, _POSITIVE = whole(1900, 2200), between(0, 1), between(-0.99, 10), at_least(0, strictly=True)
_AMOUNT, _YES_NO = at_least(0), one_of("TRUE", "FALSE")


def add_inputs(book: Book) -> None:
    sheet = book.inputs
    sheet.canvas.widths |= {3: 22, 4: 22}
    sheet.heading("The period priced")
    sheet.field("EffectiveDate", "Effective date of the new rates", dt.date(2017, 1, 1), DATE, _DAY)
    sheet.field("TermMonths", "Policy term in months", 6, WHOLE, whole(1, 120))
    sheet.field("InForceMonths", "Months the rates will be in force", 12, WHOLE, whole(1, 120))
    sheet.field(
        "YearBasis", "Experience is by", "accident", GENERAL, one_of("accident", "policy"), "Accident or policy year."
    )
    sheet.field("FirstMonth", "Each year starts in month", 1, WHOLE, whole(1, 12))
    sheet.heading("Provisions")
    sheet.field("Profit", "Profit provision", 0.05, PERCENT, between(-0.99, 0.99))
    hint = "A share of projected premium."
    sheet.field("ModelledLossRatio", "Modelled catastrophe loss and LAE", 0, PERCENT, at_least(0), hint)
    sheet.field("Reinsurance", "Net cost of reinsurance", 0, PERCENT, _SHARE, hint)
    sheet.heading("Credibility")
    sheet.field("ClaimCount", "Claims in the experience", 3600, AMOUNT, at_least(0))
    sheet.field("CredibilityLevel", "Probability for full credibility", 0.9, PERCENT, between(0.5, 0.9999))
    sheet.field("CredibilityTolerance", "Of being within", 0.05, PERCENT, between(0.001, 0.5))
    sheet.field(
        "LastEffectiveDate",
        "Effective date of the last review",
        dt.date(2016, 1, 1),
        DATE,
        _DAY,
        "Blank makes the complement 0%.",
    )
    sheet.field("LastIndicated", "Change last indicated", 0.132, CHANGE, _CHANGE)
    sheet.field("LastTaken", "Change last taken", 0.05, CHANGE, _CHANGE)
    sheet.heading("Impact")
    sheet.field("BandWidth", "Width of the histogram's bands", 0.05, PERCENT, between(0.001, 0.25))
    sheet.field("MaxIncrease", "Largest increase", 0.1, PERCENT, at_least(0), "Blank for no cap.")
    sheet.field("MaxDecrease", "Largest decrease", None, PERCENT, _SHARE, "Blank for no floor.")
    sheet.field("Rebalance", "Recover the cost of the caps", True, GENERAL, _YES_NO)
    sheet = book.sheet("Experience data", "Premium, exposure and rate changes")
    sheet.heading("Experience", f"Up to {YEARS} years, oldest first. Their losses come from Triangle data.")
    columns = [
        _entry("ExperienceYears", "Year", LABEL, range(2011, 2016), _YEAR),
        _entry("EarnedPremium", "Earned premium", AMOUNT, [1122372, 1154508, 1280545, 1369976, 1397750], _POSITIVE),
        _entry("EarnedExposure", "Earned exposure", AMOUNT, [12900, 13020, 13130, 13258, 13380], _POSITIVE),
        _entry("Catastrophes", "Catastrophes in the triangle", AMOUNT),
        _entry("YearWeights", "Weight, if not by premium", PERCENT, (), _SHARE),
    ]
    years = sheet.table(columns, YEARS, numbered=False).labels
    earlier, later = (years.part(down, height=YEARS - 1) for down in (0, 1))
    book.check("The years of experience rise, each once", f'SUMPRODUCT(({later}<>"")*({later}<={earlier}))=0')
    book.check("Any weights on the years sum to 1", "OR(COUNT(YearWeights)=0,ABS(SUM(YearWeights)-1)<0.000001)")
    sheet.beside()
    sheet.heading("Rate changes", f"Up to {CHANGES}. If there were none, enter one of 0%.")
    months = [(2011, 4), (2012, 7), (2013, 10), (2014, 7), (2015, 10), (2016, 1)]
    columns = [
        _entry(
            "ChangeDates", "Effective date", DATE | {"align": "left"}, [dt.date(*month, 1) for month in months], _DAY
        ),
        _entry("RateChanges", "Change", CHANGE, [-0.05, 0.1, 0.05, -0.02, 0.05, 0.05], _CHANGE),
        _entry("MidTerm", "1 if it applied mid-term", WHOLE, (), whole(0, 1)),
    ]
    sheet.table(columns, CHANGES, numbered=False)


def _entry(name: str, header: str, style: Style, values: Sequence[Any] = (), rule: Rule | None = _AMOUNT) -> Column:
    return Column(name.lower(), header, style, entry=list(values), rule=rule, name=name, width=14)


def add_data(book: Book) -> None:
    _trend_data(book)
    sheet = book.sheet("Triangle data", "Reported loss and ALAE")
    sheet.heading("Cumulative triangle", f"Years down the side, ages in months on top; up to {AGES} of each.")
    sheet.grid("Triangle", sample("werner_modlin_triangle"), (AGES, AGES), AMOUNT)
    _load_data(book.sheet("Load data", "Data for the loads"))
    _expense_data(book.sheet("Expense data", "Data for the expense provisions"))
    _class_data(book)


def _trend_data(book: Book) -> None:
    sheet = book.sheet("Trend data", "Data for the trends")
    for kind, amounts in [
        ("Premium", {"WrittenPremium": "Written premium at current rates", "WrittenExposure": "Written exposure"}),
        ("Loss", {"TrendExposure": "Earned exposure", "TrendClaims": "Closed claims", "TrendLoss": "Paid loss"}),
    ]:
        sheet.heading(kind, f"Up to {POINTS} points, each of twelve months; oldest first.")
        sheet.field(f"{kind}PerYear", "Points in a year", 4, WHOLE, whole(1, 12))
        days, *values = zip(*sample(f"werner_modlin_{kind.lower()}_trend")[1:], strict=True)
        dates = [dt.date.fromisoformat(str(day)) for day in days]
        columns = [_entry(f"{kind}Dates", "Year ending", DATE | {"align": "left"}, dates, _DAY)]
        columns += [_entry(*item, AMOUNT, x, _POSITIVE) for item, x in zip(amounts.items(), values, strict=True)]
        sheet.table(columns, POINTS, numbered=False)
        sheet.beside()
        span = f"(MAX({kind}Dates)-INDEX({kind}Dates,1))/365.25*{kind}PerYear"
        book.check(
            f"The {kind.lower()} trend's dates fit its points in a year", f"ABS({span}+1-COUNT({kind}Dates))<0.3"
        )
        same = ",".join(f"COUNT({name})=COUNT({kind}Dates)" for name in amounts)
        book.check(f"The {kind.lower()} trend's columns are equally long", f"AND({same})")


def _expense_data(sheet: Sheet) -> None:
    sheet.heading("Expenses", f"Up to {CATEGORIES} categories and {EXPENSE_YEARS} years.")
    expenses = [
        ["Category", 2013, 2014, 2015],
        ["Commission", 1_062_000, 1_108_000, 1_160_000],
        ["Other acquisition", 772_000, 796_000, 832_000],
        ["General", 676_000, 706_000, 734_800],
        ["Taxes and fees", 193_000, 199_000, 208_000],
    ]
    grid = sheet.grid("Expenses", expenses, (CATEGORIES, EXPENSE_YEARS), AMOUNT)
    sheet.canvas.widen(grid.column, 20)
    sheet.beside()
    sheet.heading("Premium of the same years")
    years, names = grid.part(0, 1, width=EXPENSE_YEARS), grid.part(1, height=CATEGORIES)
    columns = [
        Column(
            "year",
            "Year",
            LABEL,
            formula=f'IF(INDEX({years},1,{{n}})="","",INDEX({years},1,{{n}}))',
            name="ExpenseYears",
            width=22,
        ),
        _entry("ExpenseWritten", "Written premium", AMOUNT, [9_500_000, 10_000_000, 10_500_000], _POSITIVE),
        _entry("ExpenseEarned", "Earned premium", AMOUNT, [9_300_000, 9_800_000, 10_300_000], _POSITIVE),
    ]
    sheet.table(columns, EXPENSE_YEARS, numbered=False)
    sheet.heading("How each category behaves")
    columns = [
        Column("category", "Category", LABEL, formula=f'INDEX({names},{{n}})&""'),
        _entry("AtIssue", "1 if incurred at issue, else 0", WHOLE, [1, 1, 0, 1], whole(0, 1)),
        _entry("FixedShares", "Share that is fixed", PERCENT, [0, 0.65, 0.75, 0.35], _SHARE),
    ]
    sheet.table(columns, CATEGORIES, numbered=False)


def _load_data(sheet: Sheet) -> None:
    sheet.heading("Catastrophes", f"Up to {LOAD_YEARS} years. Leave empty for no load.")
    columns = [
        _entry("CatastropheYears", "Year", LABEL, [2013, 2014, 2015], _YEAR),
        _entry("CatastropheLoss", "Catastrophe losses", AMOUNT, [0, 0, 0]),
        _entry("OtherLoss", "Other losses", AMOUNT, [835_120, 821_509, 797_866], _POSITIVE),
    ]
    sheet.table(columns, LOAD_YEARS, numbered=False)
    sheet.beside()
    sheet.heading("Unallocated loss adjustment expense", f"Up to {LOAD_YEARS} years.")
    columns = [
        _entry("UlaeYears", "Year", LABEL, [2013, 2014, 2015], _YEAR),
        _entry("PaidUlae", "Paid ULAE", AMOUNT, [812_000, 849_000, 913_000]),
        _entry("PaidLoss", "Paid loss and ALAE", AMOUNT, [5_700_000, 6_000_000, 6_300_000], _POSITIVE),
    ]
    sheet.table(columns, LOAD_YEARS, numbered=False)


def _class_data(book: Book) -> None:
    sheet = book.sheet("Class data", "Experience by class")
    sheet.field("BaseClass", "Base class", None, GENERAL, hint="Blank takes the first whose relativity is 1.")
    sheet.field("BaseRate", "Current base rate", 100, MONEY, _POSITIVE, "The rate at a relativity of 1.")
    sheet.heading(
        "Classes", f"Up to {CLASSES}. Give a complement for every class, or for none to use the current relativities."
    )
    names, current, policies = ["Pleasure", "Commute", "Business"], [1, 1.5, 2], [96, 32, 8]
    columns = [
        _entry("ClassNames", "Class", LABEL, names, None),
        _entry("ClassPremium", "Premium at current rates", AMOUNT, [4_800_000, 2_400_000, 800_000]),
        _entry("ClassLoss", "Loss and ALAE", AMOUNT, [2_880_000, 1_680_000, 400_000]),
        _entry("ClassClaims", "Claims", AMOUNT, [2300, 1000, 300]),
        _entry("ClassCurrent", "Current relativity", FACTOR, current, _POSITIVE),
        _entry("ClassComplement", "Complement", FACTOR, (), _POSITIVE),
    ]
    sheet.table(columns, CLASSES, numbered=False)
    # Within each class the other changes net to nothing.
    spread = [(5, -0.15), (12, -0.08), (20, -0.03), (30, 0), (20, 0.03), (9, 0.09), (4, 0.225)]
    groups = [
        (name, count * share, 100 * relativity, change)
        for name, relativity, count in zip(names, current, policies, strict=True)
        for share, change in spread
    ]
    classes, counts, premiums, others = zip(*groups, strict=True)
    columns = [
        _entry("GroupClass", "Class", LABEL, classes, None),
        _entry("GroupPolicies", "Policies", AMOUNT, counts),
        _entry("GroupPremium", "Current premium of each", MONEY, premiums, _POSITIVE),
        _entry("GroupChange", "Other changes to the plan", CHANGE, others, _CHANGE),
        Column(
            "proposed",
            "Proposed premium of each",
            MONEY,
            formula="{grouppremium}*(1+{groupchange})*(1+INDEX(ClassChanges,MATCH({groupclass},ClassNames,0)))",
            note="= {grouppremium} × [1 + {groupchange}] × [1 + the change for the class]",
            name="GroupProposed",
            width=14,
        ),
    ]
    sheet = book.sheet("Policy data", "Policies in force")
    sheet.heading("Groups", f"Up to {GROUPS}. Without a listing, enter one for each class.")
    sheet.table(columns, GROUPS)
