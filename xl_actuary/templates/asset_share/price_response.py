"""The asset share template's exhibit on which persistency responds to price."""

from xl_actuary.spreadsheet.styles import CHANGE, FACTOR, MONEY, PERCENT
from xl_actuary.templates.asset_share.calls import at_premium, statistic
from xl_actuary.templates.kit import Book, Call, Chart, Column, Series

STEPS = 21
_ELASTICITIES = "RenewalElasticity", "QuoteConversion", "QuoteElasticity"


def lay_out(book: Book) -> None:
    book.optional(lambda: _exhibit(book), *_ELASTICITIES)


def _demand(rates: str, sensitivity: str) -> Call:
    return Call.of("XA_PRICE_SCENARIO", rates, sensitivity, "{change}", link="DemandLink").pick(column="demand")


def _exhibit(book: Book) -> None:
    sheet = book.exhibit("Price response", "Lifetime profit when customers respond to price")
    responding = at_premium("{premium}", persistency=_demand("YearStay", "RenewalElasticity"))
    change = f"LowestChange+(HighestChange-LowestChange)*({{n}}-1)/{STEPS - 1}"
    columns = [
        Column("change", "Change in price", CHANGE, formula=change),
        Column(
            "premium",
            "First-year premium",
            MONEY,
            formula="CurrentPremium*(1+{change})",
            note="= current premium × [1 + {change}]",
        ),
        Column(
            "terms",
            "Expected years in force",
            FACTOR,
            formula=str(statistic(responding, "expected_terms")),
            note="Each year's persistency moves along its own demand curve. A rate of 100% stays there.",
        ),
        Column("profit", "PV of profit per policy", MONEY, formula=str(statistic(responding, "pv_profit"))),
        Column(
            "fixed",
            "The same, with no response",
            MONEY,
            formula=str(statistic(at_premium("{premium}"), "pv_profit")),
            note="With persistency as in the asset share exhibit.",
        ),
        Column("conversion", "Conversion", PERCENT, formula=str(_demand("QuoteConversion", "QuoteElasticity"))),
        Column(
            "quote",
            "PV of profit per quote",
            MONEY,
            formula="{profit}*{conversion}",
            name="ProfitPerQuote",
            note="= {profit} × {conversion}. Many US states restrict setting rates by sensitivity to price.",
        ),
    ]
    table = sheet.table(columns, STEPS)
    sheet.assumptions(*_ELASTICITIES, "DemandLink")
    best = f"INDEX({table['premium']},MATCH(MAX({table['quote']}),{table['quote']},0))"
    sheet.figure("BestQuotePremium", "Best per quote", best, MONEY, "Of the premiums in the table.")
    names = {"fixed": "Per policy, no response", "profit": "Per policy", "quote": "Per quote"}
    series = [
        Series(name, table["premium"], table[key], "dashed" if key == "fixed" else "line")
        for key, name in names.items()
    ]
    sheet.chart(Chart("Lifetime profit against price", "First-year premium", "PV of profit", series, x_format="#,##0"))
