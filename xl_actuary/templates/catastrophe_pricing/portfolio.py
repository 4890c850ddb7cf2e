"""The whole portfolio: its capital by account, and its exceedance curves beside those of the account priced."""

from xl_actuary.spreadsheet.formulas import literal
from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT, FOOTNOTE, LABEL, WHOLE
from xl_actuary.templates.catastrophe_pricing.inputs import ACCOUNT, ACCOUNT_NAME, REFERENCE, SHARES
from xl_actuary.templates.kit import Book, Call, Chart, Column, Formula, Series

_RETURN_PERIODS = (2, 3, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000)
# Each further account doubles the work of Shapley's method.
_MOST_SHAPLEY_ACCOUNTS = 5
_WIDEST_NAMES = 24
_METHODS = {
    "standalone": ("Standalone", "In proportion to each account's own measure."),
    "marginal": ("Marginal", "In proportion to what the measure loses without the account."),
    "shapley": ("Shapley", "The marginal measure, averaged over every order of entry."),
    "co": ("Co-measure", "The account's loss in the years that make up the portfolio's measure."),
    "percentile": ("Percentile layer", "Each layer of capital goes to the years that pierce it (Bodoff, 2009)."),
}
_CURVES = {
    "occurrence": ("Largest event", "The year's largest event reaches this with probability {chance}."),
    "aggregate": ("Year's total", "The year's total reaches this with probability {chance}."),
    "tvar": ("TVaR of the total", "The mean total of the worst {chance} of years."),
}


def lay_out(book: Book) -> None:
    _capital(book)
    _exceedance(book)


def _capital(book: Book) -> None:
    call = Call.of("XA_CAPITAL_ALLOCATE", "AllLosses", measure="CapitalMeasure", level="Level", var_rule="VarRule")
    calls = {key: call.using(event_probabilities="Probabilities").pick(method=key) for key in _METHODS}
    calls["co"] = calls["co"].using(band='IF(CapitalMeasure="var",Band,"")')
    # These only serve for comparison, and refuse a table so large that they would be slow.
    calls |= {key: calls[key].otherwise('"n/a"') for key in ("standalone", "marginal", "shapley")}
    accounts = book.data.room_across("Accounts")
    if accounts > _MOST_SHAPLEY_ACCOUNTS:
        del calls["shapley"]
    account = 'IF({n}<=COUNTA(AccountNames)+1,INDEX(AccountNames,1,{n}-1),IF({n}=COUNTA(AccountNames)+2,"Total",""))'
    longest = max((len(str(name)) for row in book.data["Accounts"][:1] for name in row), default=0)
    columns = [
        Column(
            "account",
            "Account",
            LABEL,
            formula=f"IF({{n}}=1,{literal(REFERENCE)},{account})",
            width=min(max(longest + 1, len(REFERENCE) + 2), _WIDEST_NAMES),
            wraps=True,
        ),
        *(
            Column(key, header, AMOUNT, spill=calls[key].pick(column="capital"), note=note, width=15)
            for key, (header, note) in _METHODS.items()
            if key in calls
        ),
        Column(
            "selected",
            "Selected",
            AMOUNT,
            formula=SHARES.entry("CapitalOverrides", "{co}"),
            total="sum",
            note="{co}, unless overruled.",
            name="AccountCapital",
            width=15,
        ),
    ]
    sheet = book.exhibit("Capital", "Capital by account, for all accounts together")
    table = sheet.table(columns, accounts + 1, total=True, judgment=SHARES)
    sheet.assumptions("CapitalMeasure", "Level")
    lacking = ",".join(f'{table[key].part()}="n/a"' for key in calls)
    why = literal("A method shows n/a if it cannot be worked out, as for very many events and accounts.")
    sheet.paragraph(Formula(f'IF(OR({lacking}),{why},"")'), FOOTNOTE)
    book.reconcile("The selected capital adds to the portfolio's", table.total("selected"), table.total("co"))
    book.notes("the capital by account", calls["co"])


def _exceedance(book: Book) -> None:
    periods = [Formula(str(years)) for years in _RETURN_PERIODS]
    for owner, losses in (("Account", ACCOUNT), ("Portfolio", "AllLosses")):
        call = Call.of("XA_EVENT_LOSSES", "Probabilities", losses, return_periods="ReturnPeriods")
        spills = {"occurrence": call.pick(column=list(_CURVES))}
        name = "ReturnPeriods" if owner == "Account" else ""
        columns = [
            Column("period", "Return period, years", WHOLE, cells=periods, name=name),
            Column("chance", "Probability", FINE_PERCENT, formula="1/{period}", note="= 1 ÷ {period}"),
            *(
                Column(key, header, AMOUNT, spill=spills.get(key), note=note, width=18)
                for key, (header, note) in _CURVES.items()
            ),
        ]
        sheet = book.exhibit(f"{owner} exceedance", "Exceedance curves")
        sheet.subject = ACCOUNT_NAME if owner == "Account" else literal("the whole portfolio")
        table = sheet.table(columns, len(periods))
        series = [Series(header, table["period"], table[key], "line_points") for key, (header, _) in _CURVES.items()]
        sheet.chart(Chart(f"{owner}'s loss by return period", "Return period, years", "Loss", series, log_x=True))
