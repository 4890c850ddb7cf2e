"""The catastrophe pricing template: an event loss table, its exceedance curves, capital by account, and premiums."""

from xl_actuary.risk.measures.premiums import METHODS
from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT, GENERAL, LABEL, PERCENT, REMARK, TEXT, WHOLE
from xl_actuary.templates.fixed_kit import (
    About,
    Book,
    Call,
    Chart,
    Column,
    LaidTable,
    Series,
    at_least,
    between,
    one_of,
    sample,
    whole,
)

EVENTS, ACCOUNTS = 1_000, 5
RETURN_PERIODS = (2, 3, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000)
RARE = FINE_PERCENT | {"num_format": "0.0000%"}

ABOUT = About(
    title="Catastrophe pricing",
    purpose="Finds the capital that an account needs, and its premium, under twelve methods side by side. It also "
    "shows exceedance curves, and shares the whole portfolio's capital among its accounts.",
    steps=(
        "On Events, paste an event loss table. On Inputs, name the accounts and set the level and target return.",
        "On Premiums, compare the methods, choose one, and overrule its capital or premium if need be.",
        "Print Premiums, Measures, Capital and Exceedance, once Checks shows no failure.",
    ),
    method="I. Robbin, Catastrophe Pricing: Making Sense of the Alternatives (2013). Premium before expenses is "
    "expected loss plus a return on capital. Events are independent and happen at most once a year. A year's "
    "loss is worked out on a grid, without simulation; simulated premiums stand beside it to show their noise.",
    sample="The 50 events of Robbin's exhibit 7. His exhibit 9 rests on 1,000 simulated years, so it differs from the "
    "exact figures here.",
)

KINDS = {
    "standalone": "Standalone",
    "marginal": "Marginal",
    "allocated_standalone": "Allocated by standalone",
    "allocated_co": "Allocated by co-",
}
MEASURES = {"var": "VaR", "tvar": "TVaR", "xtvar": "XTVaR"}
LABELS = [
    f"{KINDS[kind]} {MEASURES[name]}".replace("- ", "-") for kind, _, name in (key.rpartition("_") for key in METHODS)
]

_FOR_ACCOUNT = 'Caption&": "&INDEX(AccountNames,AccountNumber)'
ACCOUNT = "INDEX(AccountLosses,0,AccountNumber)"
SETTINGS = {"band": "Band", "var_rule": "VarRule"}
PRICE = Call.of(
    "XA_CAT_PRICE", ACCOUNT, "ReferenceLosses", "Level", "TargetReturn", event_probabilities="Probabilities", **SETTINGS
)
YEARS = Call.of("XA_EVENT_LOSSES", "Probabilities", "AllLosses", simulations="Simulations", random_state="Seed").pick(
    output="simulations"
)
SIMULATED = Call.of(
    "XA_CAT_PRICE", YEARS.using(column="AccountNumber+1"), YEARS.pick(column=1), "Level", "TargetReturn", **SETTINGS
)


def build() -> Book:
    book = Book(ABOUT, caption="Robbin's two treaties and reference portfolio")
    _inputs(book)
    _events(book)
    premiums = _premiums(book)
    _measures(book)
    _capital(book)
    _charts(book, premiums, _exceedance(book))
    book.notes("the premiums", PRICE)
    book.notes("the simulated premiums", SIMULATED)
    return book


def _inputs(book: Book) -> None:
    sheet = book.inputs
    sheet.heading("Pricing")
    sheet.field("AccountNumber", "Account to price", 1, WHOLE, whole(1, ACCOUNTS), "Its number in the list below.")
    sheet.field("Level", "Level of the risk measures", 0.95, FINE_PERCENT, between(0.5, 0.9999))
    sheet.field("TargetReturn", "Target return on capital", 0.15, PERCENT, between(0, 1))
    rules = one_of("rank", "quantile")
    sheet.field("VarRule", "Rule for VaR", "rank", GENERAL, rules, "quantile is one rank lower, on a boundary.")
    sheet.field("Band", "Band for co-VaR", 2, WHOLE, whole(0, 1_000), "Ranks on each side of the VaR.")
    sheet.heading("Sharing out the portfolio's capital")
    measures = one_of("var", "tvar", "xtvar", "sd", "variance", "wang", "xwang")
    sheet.field("CapitalMeasure", "Measure", "tvar", GENERAL, measures)
    sheet.heading("Simulation, for comparison")
    sheet.field("Simulations", "Years", 10_000, AMOUNT, whole(100, 100_000))
    sheet.field("Seed", "Seed", 1, WHOLE, whole(0, 1_000_000), "The same seed gives the same years.")
    sheet.heading("Accounts", f"Up to {ACCOUNTS}, in the order of their columns on Events.")
    columns = [
        Column("number", "Account", LABEL, cells=range(1, ACCOUNTS + 1)),
        Column("name", "Name", TEXT, entry=["Treaty A", "Treaty B"], name="AccountNames"),
    ]
    sheet.table(columns, ACCOUNTS, numbered=False)


def _events(book: Book) -> None:
    events, chances, *accounts, reference = zip(*sample("robbin_events")[1:], strict=True)
    sheet = book.sheet("Events", "Event loss table")
    sheet.heading("Loss from each event", f"Up to {EVENTS:,} events. Enter 0 for no loss; leave unused accounts blank.")
    columns = [
        Column("event", "Event", LABEL, entry=events, name="EventNames"),
        Column("chance", "Annual probability", RARE, entry=chances, rule=between(0, 1), name="Probabilities"),
        Column("reference", "Reference portfolio", AMOUNT, entry=reference, rule=at_least(0), name="ReferenceLosses"),
    ]
    for number, losses in enumerate([*accounts, *[()] * (ACCOUNTS - len(accounts))], start=1):
        columns.append(Column(f"account{number}", f"Account {number}", AMOUNT, entry=losses, rule=at_least(0)))
    table = sheet.table(columns, EVENTS, numbered=False)
    sheet.canvas.name_area("AllLosses", table.body.part(0, 2, EVENTS, ACCOUNTS + 1))
    sheet.canvas.name_area("AccountLosses", table.body.part(0, 3, EVENTS, ACCOUNTS))


def _premiums(book: Book) -> LaidTable:
    sheet = book.sheet("Premiums", "Premium by method of setting capital", subtitle=_FOR_ACCOUNT)
    columns = [
        Column("method", "Method", TEXT, cells=LABELS, width=30, name="Methods"),
        Column("loss", "Expected loss", AMOUNT, spill=PRICE.pick(column="expected_loss"), name="ExpectedLosses"),
        Column(
            "capital",
            "Capital",
            AMOUNT,
            spill=PRICE.pick(column="capital"),
            note="Marginal is what the account adds to the reference. Allocated is its share of their combined VaR.",
        ),
        Column("load", "Risk load", AMOUNT, formula="TargetReturn*{capital}", note="= target return × {capital}"),
        Column("premium", "Premium", AMOUNT, formula="{loss}+{load}", note="= {loss} + {load}", name="Premiums"),
        Column(
            "share", "Load's share", PERCENT, formula="IF({premium}=0,0,{load}/{premium})", note="= {load} ÷ {premium}"
        ),
        Column(
            "simulated",
            "Premium, simulated",
            AMOUNT,
            spill=SIMULATED.pick(column="premium"),
            note="As {premium}, from simulated years. Change the seed to see how far it moves.",
        ),
    ]
    table = sheet.table(columns, len(LABELS))
    sheet.heading("Selection")
    chosen = sheet.field("Method", "Method", LABELS[1], TEXT)
    sheet.canvas.rules.append((chosen, {"validate": "list", "source": "=Methods"}))
    sheet.selections(
        ("SelectedCapital", "Capital", table.at("capital", "Method"), AMOUNT),
        ("SelectedPremium", "Premium before expenses", "INDEX(ExpectedLosses,1)+TargetReturn*SelectedCapital", AMOUNT),
    )
    sheet.canvas.widths[table["premium"].column] = 20  # the reasons share this column
    book.headline("Expected loss", "ExpectedLoss", AMOUNT, "INDEX(ExpectedLosses,1)")
    book.headline("Lowest premium", "LowestPremium", AMOUNT, "MIN(Premiums)")
    book.headline("Highest premium", "HighestPremium", AMOUNT, "MAX(Premiums)")
    book.headline("Selected premium", "SelectedPremium", AMOUNT)
    book.reconcile(
        "The expected loss is the sum of probability × loss", "ExpectedLoss", f"SUMPRODUCT(Probabilities,{ACCOUNT})"
    )
    return table


def _measures(book: Book) -> None:
    measures = PRICE.pick(output="measures")
    columns = [
        Column("measure", "Measure", TEXT, cells=["Mean", "Standard deviation", *MEASURES.values()], width=20),
        *(
            Column(key, key.title(), AMOUNT, spill=measures.pick(column=key))
            for key in ("account", "reference", "combined")
        ),
        Column("marginal", "Marginal", AMOUNT, formula="{combined}-{reference}", note="= {combined} − {reference}"),
        Column(
            "benefit",
            "Benefit of combining",
            AMOUNT,
            formula="ROUND({account}-{marginal},4)",
            note="= {account} − {marginal}. For VaR it can be negative.",
        ),
    ]
    book.sheet("Measures", "Risk measures of a year's loss", subtitle=_FOR_ACCOUNT).table(columns, 5)


def _capital(book: Book) -> None:
    call = Call.of("XA_CAPITAL_ALLOCATE", "AllLosses", measure="CapitalMeasure", level="Level", var_rule="VarRule")
    call = call.using(event_probabilities="Probabilities")
    methods = {
        "standalone": ("Standalone", "In proportion to each account's own measure."),
        "marginal": ("Marginal", "In proportion to what the measure loses without the account."),
        "shapley": ("Shapley", "The marginal measure, averaged over every order of entry."),
        "co": ("Co-measure", "The account's loss in the years that make up the portfolio's measure."),
        "percentile": ("Percentile layer", "Each layer of capital goes to the years that pierce it (Bodoff, 2009)."),
    }
    calls = {key: call.pick(method=key) for key in methods}
    calls["co"] = calls["co"].using(band='IF(CapitalMeasure="var",Band,"")')
    name = 'IF({number}=1,"Reference",INDEX(AccountNames,{number}-1)&"")'
    columns = [
        Column("number", "Column", LABEL, spill=calls["co"].pick(column="account"), width=8),
        Column("name", "Account", TEXT, formula=name, width=16),
        *(
            Column(key, header, AMOUNT, spill=calls[key].pick(column="capital"), note=note, width=14)
            for key, (header, note) in methods.items()
        ),
        Column("override", "Overrule", AMOUNT, entry=(), name="CapitalOverrides"),
        Column(
            "selected",
            "Selected",
            AMOUNT,
            formula='IF({override}="",{co},{override})',
            total="sum",
            note="= {override} where given, otherwise {co}.",
            name="AccountCapital",
        ),
        Column("reason", "Reason", REMARK, entry=(), width=28),
    ]
    subtitle = 'Caption&": all accounts together, by "&CapitalMeasure'
    table = book.sheet("Capital", "Capital by account", subtitle=subtitle).table(columns, ACCOUNTS + 1, total=True)
    book.reconcile("The selected capital adds to the portfolio's", table.total("selected"), table.total("co"))
    book.notes("the capital by account", calls["co"])


def _exceedance(book: Book) -> LaidTable:
    columns = [
        Column("period", "Return period, years", WHOLE, cells=RETURN_PERIODS, name="ReturnPeriods"),
        Column("chance", "Probability", FINE_PERCENT, formula="1/{period}", note="= 1 ÷ {period}"),
    ]
    kinds = {
        "occurrence": ("largest event", "The year's largest event reaches this with probability {chance}."),
        "aggregate": ("year's total", "The year's total reaches this with probability {chance}."),
        "tvar": ("TVaR", "The mean total of the worst {chance} of years."),
    }
    for owner, losses in (("account", ACCOUNT), ("portfolio", "AllLosses")):
        call = Call.of("XA_EVENT_LOSSES", "Probabilities", losses, return_periods="ReturnPeriods")
        for kind, (header, note) in kinds.items():
            spill = call.pick(column=list(kinds)) if kind == "occurrence" else None
            title, shown = f"{owner.title()}, {header}", note if owner == "account" else ""
            columns.append(Column(f"{owner}_{kind}", title, AMOUNT, spill=spill, note=shown, width=12))
    return book.sheet("Exceedance", "Exceedance curves", subtitle=_FOR_ACCOUNT).table(columns, len(RETURN_PERIODS))


def _charts(book: Book, premiums: LaidTable, curves: LaidTable) -> None:
    sheet = book.sheet("Charts", "Charts", subtitle=_FOR_ACCOUNT)
    series = [Series("Premium", premiums["method"], premiums["premium"])]
    sheet.chart(Chart("Premium by method", "Method", "Premium", series, kind="bar"))
    kinds = {"occurrence": "Largest event", "aggregate": "Year's total", "tvar": "TVaR of the total"}
    for owner in ("account", "portfolio"):
        series = [
            Series(name, curves["period"], curves[f"{owner}_{kind}"], "line_points") for kind, name in kinds.items()
        ]
        sheet.chart(Chart(f"Exceedance curves of the {owner}", "Return period, years", "Loss", series, log_x=True))
