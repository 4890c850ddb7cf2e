"""The rate indication template: a complete set of filing exhibits."""

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, DATE, GENERAL, LABEL, MONEY, PRECISE, WHOLE
from xl_actuary.templates.fixed_kit import About, Book, Column, Sheet
from xl_actuary.templates.rate_indication import classes, development, exhibits, inputs, loads, premium, summary, trends

ABOUT = About(
    title="Rate indication",
    purpose="Takes raw experience to a rate change that can be filed, with class relativities and the impact on "
    "policyholders. Every trend period follows from the effective date and the policy term.",
    steps=(
        "Replace the sample on Inputs and on the sheets whose names end in data.",
        "Review each selection. Clear the sample's overrules on the premium and loss trends, and explain your own.",
        "Print Cover and the numbered exhibits, once Checks shows no failure.",
    ),
    method="G. Werner and C. Modlin, Basic Ratemaking (CAS). The trend benchmark is from F. Schmid, C. Laws and "
    "M. Montero, Bayesian Trend Selection, CAS E-Forum (2013). The workbook does not establish compliance with any "
    "state's rules.",
    sample="Experience, rate history, triangle and trend data are from Werner and Modlin, appendix A, whose indication "
    "is −6.2%. The loads and expenses are made up to give that appendix's provisions. The claim count, classes and "
    "policies are made up.",
)


def build() -> Book:
    book = Book(ABOUT, caption=inputs.CAPTION)
    inputs.add_inputs(book)
    inputs.add_data(book)
    _cover(book.sheet("Cover", "Rate filing exhibits"))
    filing = exhibits.add_sheets(book)
    # Each cites only those before it.
    for part in (premium, development, trends, loads, summary, classes):
        part.add_exhibits(book, filing)
    return book


def _cover(sheet: Sheet) -> None:
    sheet.heading("The proposal")
    experience = 'MIN(ExperienceYears)&" to "&MAX(ExperienceYears)'
    for label, formula, style in [
        ("Effective date", "EffectiveDate", DATE),
        ("Policy term in months", "TermMonths", WHOLE),
        ("Months the rates will be in force", "InForceMonths", WHOLE),
        ("Years of experience", experience, GENERAL),
        ("Kind of year", "YearBasis", GENERAL),
        ("Month in which each year starts", "FirstMonth", WHOLE),
        ("Credibility-weighted indication", "WeightedChange", CHANGE),
        ("Selected rate change", "SelectedChange", CHANGE),
        ("Proposed base rate", "NewBaseRate", MONEY),
        ("Factor on it to recover any caps", "CapFactor", PRECISE),
        ("Effect on the premium in force", "PremiumEffect", AMOUNT),
    ]:
        sheet.figure("", label, formula, style)
    sheet.heading("Contents")
    titles = list(exhibits.TITLES.values())
    columns = [
        Column("title", "Title", LABEL, cells=titles, width=44),
        Column("number", "Where", GENERAL, cells=[f"Exhibit {number}" for number in range(1, len(titles) + 1)]),
    ]
    sheet.table(columns, len(titles), numbered=False)
