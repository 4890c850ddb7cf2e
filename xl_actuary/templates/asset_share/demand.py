"""The asset share template's sheet on which persistency responds to price."""

from collections.abc import Callable

from xl_actuary.spreadsheet.styles import CHANGE, FACTOR, GENERAL, MONEY, PERCENT
from xl_actuary.templates.fixed_kit import Book, Call, Chart, Column, Series, between, one_of

STEPS = 21


def add_sheet(book: Book, at_premium: Callable[..., Call]) -> None:
    """`at_premium` gives the one-class exhibit at a premium and a persistency."""
    sheet = book.sheet("Price response", "Lifetime profit when customers respond to price")
    elasticity, change = between(0, 100), between(-0.9, 5)
    at_current = "At the current premium."
    sheet.field("RenewalElasticity", "Elasticity of persistency", 0.5, FACTOR, elasticity, at_current)
    sheet.field("QuoteConversion", "Conversion of quotes", 0.3, PERCENT, between(0.001, 0.999), at_current)
    sheet.field("QuoteElasticity", "Elasticity of conversion", 2.5, FACTOR, elasticity, at_current)
    sheet.field("DemandLink", "Demand curve", "logit", GENERAL, one_of("logit", "probit"))
    sheet.field("LowestChange", "Lowest change in price", -0.1, CHANGE, change, "Keep to prices that you have seen.")
    sheet.field("HighestChange", "Highest change in price", 0.3, CHANGE, change)

    def demand(rates: str, sensitivity: str) -> Call:
        return Call.of("XA_PRICE_SCENARIO", rates, sensitivity, "{change}", link="DemandLink").pick(column="demand")

    def lifetime(persistency: object, name: str) -> str:
        return str(at_premium("{premium}", persistency).pick(output="summary", row=name, column="value"))

    responding = demand("Persistency", "RenewalElasticity")
    steps = [f"=LowestChange+(HighestChange-LowestChange)*{step}/{STEPS - 1}" for step in range(STEPS)]
    columns = [
        Column("change", "Change in price", CHANGE, cells=steps),
        Column(
            "premium",
            "First-year premium",
            MONEY,
            formula="Premium*(1+{change})",
            note="= current premium × [1 + {change}]",
        ),
        Column(
            "terms",
            "Expected years in force",
            FACTOR,
            formula=lifetime(responding, "expected_terms"),
            note="Each year's persistency moves along its own demand curve. A rate of 100% stays there.",
        ),
        Column("profit", "PV of profit per policy", MONEY, formula=lifetime(responding, "pv_profit")),
        Column(
            "fixed",
            "The same, with no response",
            MONEY,
            formula=lifetime("Persistency", "pv_profit"),
            note="With persistency as on Inputs.",
        ),
        Column("conversion", "Conversion", PERCENT, formula=str(demand("QuoteConversion", "QuoteElasticity"))),
        Column(
            "quote",
            "PV of profit per quote",
            MONEY,
            formula="{profit}*{conversion}",
            name="ProfitPerQuote",
            note="= {profit} × {conversion}. Many US states restrict setting rates by sensitivity to price.",
        ),
    ]
    sheet.heading("One class, at each price")
    table = sheet.table(columns, STEPS)
    sheet.canvas.frozen = None
    best = f"INDEX({table['premium']},MATCH(MAX({table['quote']}),{table['quote']},0))"
    sheet.figure("BestQuotePremium", "Best premium per quote", best, MONEY, "Of those in the table.")
    names = {"fixed": "Per policy, no response", "profit": "Per policy", "quote": "Per quote"}
    series = [
        Series(name, table["premium"], table[key], "dashed" if key == "fixed" else "line")
        for key, name in names.items()
    ]
    sheet.chart(Chart("Lifetime profit against price", "First-year premium", "PV of profit", series, x_format="#,##0"))
