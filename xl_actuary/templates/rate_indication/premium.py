"""The rate indication template's exhibits for the rate level."""

from dataclasses import replace

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, DATE, FINE_PERCENT, LABEL, MONEY, PRECISE, REMARK
from xl_actuary.templates.fixed_kit import Book, Call, Column
from xl_actuary.templates.rate_indication.exhibits import Exhibit, Filing, by_row, worked, year_column
from xl_actuary.templates.rate_indication.inputs import CHANGES, PERIODS, YEARS

_ONLEVEL = Call.of("XA_ONLEVEL", "ChangeDates", "RateChanges", "ExperienceYears", mid_term="MidTerm", **PERIODS)
# Changes that apply mid-term cut across the others, so there can be more levels than changes.
_LEVELS = 2 * CHANGES


def add_exhibits(book: Book, filing: Filing) -> None:
    _rate_history(filing["Rate history"])
    _onlevel(filing["On-level"], filing["Rate history"])
    book.notes("on-level factors", _ONLEVEL)


def _rate_history(exhibit: Exhibit) -> None:
    history = _ONLEVEL.pick(output="history")
    mid_term = f"INDEX({history.pick(column='mid_term')},{{n}},1)"
    columns = [
        Column("date", "Effective date", DATE | {"align": "left"}, spill=history.pick(column="date")),
        Column("change", "Change", CHANGE, spill=history.pick(column="change"), width=9),
        Column(
            "level",
            "Rate level",
            PRECISE,
            formula="IF({n}=1,1,{level.above})*(1+{change})",
            note="The product of 1 + {change} so far.",
            name="RateLevels",
            width=10,
        ),
        Column(
            "applies",
            "Applies to",
            REMARK,
            formula=f'IF({mid_term},"All policies in force","New and renewed policies")',
            width=24,
        ),
    ]
    sheet = exhibit.sheet
    sheet.heading("Changes", "The level before the first change is 1.")
    exhibit.table(columns, CHANGES)
    sheet.beside()
    sheet.heading(
        "Share of each year's earned premium at each level", "By the parallelogram method, with even writing."
    )
    sheet.take()
    style = FINE_PERCENT | {"num_format": '0.00%;;"–"'}
    shares = exhibit.matrix("Rate level", _ONLEVEL.pick(output="shares"), (_LEVELS, YEARS), style, width=9)
    for position in shares.part(1, height=_LEVELS).positions():
        sheet.canvas.cells[position] = None, LABEL | {"num_format": "0.0000"}


def _onlevel(exhibit: Exhibit, history: Exhibit) -> None:
    columns = [
        year_column(),
        replace(by_row("earned", "Earned premium", "EarnedPremium", width=13), name="YearPremium"),
        Column(
            "level",
            "Average rate level",
            PRECISE,
            spill=_ONLEVEL.pick(column="average_level"),
            note=f"The rate levels of {history}, weighted by their shares of the year's premium.",
            width=10,
        ),
        Column(
            "current",
            "Current rate level",
            PRECISE,
            formula="INDEX(RateLevels,COUNT(RateLevels))",
            note=f"The last of {history.cite('level')}.",
            width=10,
        ),
        worked("onlevel", "On-level factor", "{current}/{level}", PRECISE, name="OnlevelFactors", width=10),
        worked("premium", "Premium at current rates", "{earned}*{onlevel}", AMOUNT, name="OnlevelPremium", width=13),
        replace(by_row("exposure", "Earned exposure", "EarnedExposure"), name="YearExposure"),
        worked("average", "Average earned premium", "{premium}/{exposure}", MONEY, name="AverageEarned"),
    ]
    exhibit.table(columns, YEARS)
