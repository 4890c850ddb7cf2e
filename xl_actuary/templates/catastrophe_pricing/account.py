"""The premium of one account by each method, and the risk measures behind it."""

from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import AMOUNT, FOOTNOTE, PERCENT, TEXT
from xl_actuary.templates.catastrophe_pricing.inputs import (
    ACCOUNT,
    ACCOUNT_NAME,
    CAPITAL,
    MEASURES,
    METHOD_LABELS,
    PREMIUM,
)
from xl_actuary.templates.kit import Book, Call, Chart, Column, LaidTable, Series, Sheet

_RANKS = {"band": "Band", "var_rule": "VarRule"}
_PRICE = Call.of("XA_CAT_PRICE", ACCOUNT, "ReferenceLosses", "Level", "TargetReturn", **_RANKS).using(
    event_probabilities="Probabilities"
)
_YEARS = Call.of("XA_EVENT_LOSSES", "Probabilities", "AllLosses", simulations="Simulations", seed="Seed").pick(
    output="simulations"
)
_SIMULATED = Call.of(
    "XA_CAT_PRICE", _YEARS.using(column="AccountNumber+1"), _YEARS.pick(column=1), "Level", "TargetReturn", **_RANKS
)
_FEWEST_TAIL_YEARS = 10


def lay_out(book: Book) -> None:
    sheet = book.exhibit("Premiums", "Premium by method")
    sheet.subject = ACCOUNT_NAME
    _name_and_check_events(book, sheet)
    _premiums(book, sheet)
    _measures(book)


def _name_and_check_events(book: Book, sheet: Sheet) -> None:
    accounts = book.area("Accounts")
    losses = accounts.part(1, 0, accounts.height - 1, accounts.width)
    sheet.canvas.name_area("AccountNames", accounts.part(width=accounts.width))
    sheet.canvas.name_area("AccountLosses", losses)
    sheet.canvas.name_area("AllLosses", Area.around([book.area("ReferenceLosses"), losses]))
    book.check("The account to price is on Events", "AccountNumber<=COUNTA(AccountNames)")
    book.check(
        "Each account has a name, and a loss of 0 or more from each event",
        "AND(COUNT(AccountLosses)=COUNT(Probabilities)*COUNTA(AccountNames),MIN(AccountLosses)>=0)",
    )
    book.check("No account is a total of the others", 'COUNTIF(AccountNames,"Total")=0')


def _premiums(book: Book, sheet: Sheet) -> None:
    priced = _PRICE.pick(column=["expected_loss", "capital"])
    columns = [
        Column("method", "Method", TEXT, cells=METHOD_LABELS, width=27, name="Methods"),
        Column("loss", "Expected loss", AMOUNT, spill=priced, name="ExpectedLosses", width=13),
        Column(
            "capital",
            "Capital",
            AMOUNT,
            note="Marginal is what the account adds to the reference. Allocated is its share of their combined VaR.",
            width=14,
        ),
        Column(
            "load", "Risk load", AMOUNT, formula="TargetReturn*{capital}", note="= target return × {capital}", width=14
        ),
        Column("premium", "Premium", AMOUNT, formula="{loss}+{load}", note="= {loss} + {load}", name="Premiums"),
        Column(
            "share",
            "Load's share",
            PERCENT,
            formula="IF({premium}=0,0,{load}/{premium})",
            note="= {load} ÷ {premium}",
            width=7,
        ),
        Column(
            "simulated",
            "Premium, simulated",
            AMOUNT,
            spill=_SIMULATED.pick(column="premium"),
            note="As {premium}, from simulated years. Change the seed to see how far it moves.",
            width=13,
        ),
    ]
    table = sheet.table(columns, len(METHOD_LABELS))
    sheet.assumptions("Level", "TargetReturn", "VarRule", "Band", "Simulations", "Seed")
    series = [Series("Premium", table["method"], table["premium"])]
    sheet.chart(Chart("Premium by method", "Method", "Premium", series, kind="bar"))
    _selection(book, table)
    book.headline("Expected loss", "ExpectedLoss", AMOUNT, "INDEX(ExpectedLosses,1)")
    book.headline("Lowest premium", "LowestPremium", AMOUNT, "MIN(Premiums)")
    book.headline("Highest premium", "HighestPremium", AMOUNT, "MAX(Premiums)")
    book.headline("Selected premium", "SelectedPremium", AMOUNT)
    _check_premiums(book, sheet, table["capital"].part())


def _selection(book: Book, premiums: LaidTable) -> None:
    sheet = book.exhibit("Selection", "The premium selected")
    sheet.subject, sheet.leads = ACCOUNT_NAME, True
    sheet.selections(
        (CAPITAL, premiums.at("capital", "Method")), (PREMIUM, "INDEX(ExpectedLosses,1)+TargetReturn*SelectedCapital")
    )
    sheet.paragraph("The premium indicated is the expected loss + the target return × the selected capital.", FOOTNOTE)
    sheet.assumptions("Method", "Level", "TargetReturn")


def _check_premiums(book: Book, sheet: Sheet, standalone_var: Area) -> None:
    mean = f"SUMPRODUCT(Probabilities,{ACCOUNT})"
    book.reconcile("The expected loss is the sum of probability × loss", "ExpectedLoss", mean)
    book.check("The selected premium covers the expected loss", "SelectedPremium>=0.999999*ExpectedLoss")
    sheet.warn("The account's losses are too rare to reach this level, so its VaR is 0", f"{standalone_var}=0")
    sheet.warn(
        "The account's expected loss is above the reference portfolio's, so one may be in another unit",
        "AND(SUM(ReferenceLosses)>0,ExpectedLoss>SUMPRODUCT(Probabilities,ReferenceLosses))",
    )
    sheet.warn("Few simulated years lie beyond the level", f"ROUND(Simulations*(1-Level),6)<{_FEWEST_TAIL_YEARS}")
    book.notes("the premiums", _PRICE)


def _measures(book: Book) -> None:
    labels, width = ["Mean", "Standard deviation", *MEASURES.values()], 15
    measures = _PRICE.pick(output="measures", column=["account", "reference", "combined"])
    columns = [
        Column("measure", "Measure", TEXT, cells=labels, width=18),
        Column("account", "Account", AMOUNT, spill=measures, width=width),
        Column("reference", "Reference", AMOUNT, width=width),
        Column("combined", "Combined", AMOUNT, width=width),
        Column(
            "marginal",
            "Marginal",
            AMOUNT,
            formula="{combined}-{reference}",
            note="= {combined} − {reference}",
            width=width,
        ),
        Column(
            "benefit",
            "Benefit of combining",
            AMOUNT,
            formula="ROUND({account}-{marginal},4)",
            note="= {account} − {marginal}. For VaR it can be negative.",
            width=width,
        ),
    ]
    sheet = book.exhibit("Measures", "Risk measures of a year's loss")
    sheet.subject = ACCOUNT_NAME
    sheet.table(columns, len(labels))
    sheet.assumptions("Level", "VarRule")
