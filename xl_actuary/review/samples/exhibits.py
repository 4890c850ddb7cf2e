"""The calculation of Werner and Modlin's Basic Ratemaking, Appendix A, with made-up classes, forms and impacts.

wordings.csv has each item's label as four filers might word it. Titles have theirs here, with | between them.
"""

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

from xl_actuary.templates.kit.samples import sample

AMOUNT, CENTS, FACTOR, PERCENT, YEARS = "#,##0", "#,##0.00", "0.0000", "0.0%", "0.00"


class Item(NamedTuple):
    """A column or a single line. `note` is its formula in words, with {name} for another item's number."""

    name: str

    content: Any
    number_format: str = ""
    note: str = ""
    total: str = ""
    total_name: str = ""


class Exhibit(NamedTuple):
    """`keys` is None for single lines. `feet` are further rows across the columns, under the keys."""

    sheet: str
    title: str
    keys: Item | None
    items: Sequence[Item]
    feet: Sequence[Item] = ()


_YEARS = [2011, 2012, 2013, 2014, 2015]
_CHANGE_DATES = [dt.date(*day, 1) for day in [(2011, 4), (2012, 7), (2013, 10), (2014, 7), (2015, 10), (2016, 1)]]

_EARNED = [1122372, 1154508, 1280545, 1369976, 1397750]
_WINDOWS = [20, 16, 12, 8, 6, 4]


def exhibits() -> list[Exhibit]:
    return [
        _experience(),
        _indication(),
        _assumptions(),
        *_rate_level(),
        *_development(),
        *_trend_data(),
        *_trend_factors(),
        *_expenses(),
        *_classes(),
        *_support(),
    ]


def _experience() -> Exhibit:
    return Exhibit(
        "Indication",
        "Experience|Statewide Experience|Projected Experience|Five-Year Experience",
        Item("year", _YEARS),
        [
            Item("premium", _EARNED, AMOUNT, total="=SUM({premium[:]})", total_name="earned total"),
            Item("onlevel used", "={onlevel}", FACTOR),
            Item("premium trend used", "={premium trend factor}", FACTOR),
            Item(
                "projected premium",
                "={premium}*{onlevel used}*{premium trend used}",
                AMOUNT,
                "{premium} x {onlevel used} x {premium trend used}",
                "=SUM({projected premium[:]})",
                "premium total",
            ),
            Item("loss", [f"={{age {4 - n}[{n + 2}]}}" for n in range(5)], AMOUNT),
            Item("development", [f"={{cumulative[{4 - n}]}}" for n in range(5)], FACTOR),
            Item("loss trend used", "={loss trend factor}", FACTOR),
            Item("ulae", [1.143] * 5, "0.000"),
            Item(
                "projected loss",
                "={loss}*{development}*{loss trend used}*{ulae}",
                AMOUNT,
                "{loss} x {development} x {loss trend used} x {ulae}",
                "=SUM({projected loss[:]})",
                "loss total",
            ),
            Item(
                "ratio",
                "={projected loss}/{projected premium}",
                PERCENT,
                "{projected loss} / {projected premium}",
                "={loss total}/{premium total}",
                "ratio total",
            ),
        ],
    )


def _indication() -> Exhibit:
    return Exhibit(
        "Indication",
        "Indicated Rate Change|Indication|Rate Level Indication|Rate Need",
        None,
        [
            Item("loss ratio", "={ratio total}", PERCENT),
            Item("fixed", "={fixed total}", PERCENT),
            Item("variable", "={variable total}", PERCENT),
            Item("profit", 0.05, PERCENT),
            Item("permissible", "=1-{variable}-{profit}", PERCENT, "100% - {variable} - {profit}"),
            Item(
                "indicated",
                "=({loss ratio}+{fixed})/{permissible}-1",
                PERCENT,
                "[{loss ratio} + {fixed}] / {permissible} - 1",
            ),
            Item("claims", 700, AMOUNT),
            Item("standard", 1082, AMOUNT),
            Item("credibility", "=MIN(1,SQRT({claims}/{standard}))", PERCENT),
            Item("complement", 0.062, PERCENT),
            Item(
                "weighted",
                "={credibility}*{indicated}+(1-{credibility})*{complement}",
                PERCENT,
                "{credibility} x {indicated} + [1 - {credibility}] x {complement}",
            ),
            Item("proposed", -0.03, PERCENT),
        ],
    )


def _assumptions() -> Exhibit:
    return Exhibit(
        "Assumptions",
        "Assumptions",
        None,
        [
            Item("effective", dt.date(2017, 1, 1)),
            Item("term", 6),
            Item("in force", 12),
            Item("past trend", -0.005, PERCENT),
            Item("future trend", 0.005, PERCENT),
            Item("premium trend", 0.02, PERCENT),
        ],
    )


def _rate_level() -> list[Exhibit]:
    history = Exhibit(
        "Rate Level",
        "Rate Change History",
        Item("date", _CHANGE_DATES),
        [
            Item("change", [-0.05, 0.1, 0.05, -0.02, 0.05, 0.05], PERCENT),
            Item("level", ["=1+{change}", *["={level[-]}*(1+{change})"] * 5], FACTOR),
        ],
    )
    # The parallelogram's shares for six-month policies, in sixteenths.
    shares = [(8, 8), (0, 12, 4), (0, 0, 15, 1), (0, 0, 1, 11, 4), (0, 0, 0, 0, 15, 1)]
    averages = [
        sum(share * level for share, level in zip(row, [1, 0.95, 1.045, 1.09725, 1.075305, 1.12907025], strict=False))
        / 16
        for row in shares
    ]
    factors = Exhibit(
        "Rate Level",
        "Current Rate Level Factors",
        Item("level year", _YEARS),
        [Item("average level", averages, FACTOR), Item("onlevel", "={level[5]}/{average level}", FACTOR)],
    )
    return [history, factors]


def _development() -> list[Exhibit]:
    _, *amounts = zip(*sample("werner_modlin_triangle")[1:], strict=True)
    origins = list(range(2009, 2016))
    triangle = Exhibit(
        "Development",
        "Reported Losses and Paid ALAE|Inc Loss & ALAE|Incurred Loss & DCC|Case Incurred Losses",
        Item("origin", origins),
        [Item(f"age {n}", amounts[n], AMOUNT) for n in range(5)],
    )
    steps = range(4)
    links = [Item(f"link {n}", [f"={{age {n + 1}}}/{{age {n}}}"] * (6 - n) + [None] * n, FACTOR) for n in steps]
    spans = [f"{{link {n}[0:{6 - n}]}}" for n in steps]
    feet = [
        Item("simple", [f"=AVERAGE({span})" for span in spans], FACTOR),
        Item("recent", [f"=AVERAGE({{link {n}[{3 - n}:{6 - n}]}})" for n in steps], FACTOR),
        Item("trimmed", [f"=(SUM({span})-MAX({span})-MIN({span}))/(COUNT({span})-2)" for span in spans], FACTOR),
        Item("volume", [f"=SUM({{age {n + 1}[0:{6 - n}]}})/SUM({{age {n}[0:{6 - n}]}})" for n in steps], FACTOR),
        Item("selected", [*["={trimmed}"] * 4, 1], FACTOR),
        Item("cumulative", [*["={selected}*{cumulative[+]}"] * 4, "={selected}"], FACTOR),
    ]
    tail = Item("tail", [None] * 6)
    keys = Item("link origin", origins[:-1])
    return [
        triangle,
        Exhibit(
            "Development", "Age-to-Age Factors|ATA|Link Ratios|Report-to-Report Ratios", keys, [*links, tail], feet
        ),
    ]


def _fit(name: str, window: int) -> str:
    part = f"[{20 - window}:20]"
    return f"=EXP(4*SLOPE({{log {name}{part}}},{{loss step{part}}}))-1"


def _trend_data() -> list[Exhibit]:
    quarters, exposure, claims, paid = zip(*sample("werner_modlin_loss_trend")[1:], strict=True)
    series = ["frequency", "severity", "pure"]
    losses = Exhibit(
        "Loss Trend",
        "Loss Trend Data",
        Item("quarter", _dates(quarters)),
        [
            Item("exposure", exposure, AMOUNT),
            Item("closed", claims, AMOUNT),
            Item("paid", paid, AMOUNT),
            Item("frequency", "={closed}/{exposure}", FACTOR, "{closed} / {exposure}"),
            Item("severity", "={paid}/{closed}", CENTS, "{paid} / {closed}"),
            Item("pure", "={paid}/{exposure}", CENTS, "{paid} / {exposure}"),
        ],
    )
    logs = [Item(f"log {name}", f"=LN({{{name}}})", "0.00000") for name in series]
    working = Exhibit("Loss Trend", "Logarithms", Item("loss step", list(range(1, 21))), logs)
    fits = [Item(f"{name} fit", [_fit(name, window) for window in _WINDOWS], PERCENT) for name in series]
    fitted = Exhibit(
        "Loss Trend",
        "Exponential Trend",
        Item("window", [f"{n} point|{n} pt|Latest {n} quarters|{n}-Point" for n in _WINDOWS]),
        fits,
    )
    quarters, written, insured = zip(*sample("werner_modlin_premium_trend")[1:], strict=True)
    premiums = Exhibit(
        "Premium Trend",
        "Premium Trend Data",
        Item("premium quarter", _dates(quarters)),
        [
            Item("written", written, AMOUNT),
            Item("insured", insured, AMOUNT),
            Item("average written", "={written}/{insured}", CENTS, "{written} / {insured}"),
        ],
    )
    return [losses, working, fitted, premiums]


def _dates(texts: Sequence[object]) -> list[dt.date]:
    return [dt.date.fromisoformat(str(text)) for text in texts]


def _trend_factors() -> list[Exhibit]:
    premium = Exhibit(
        "Premium Trend",
        "Premium Trend Factors",
        Item("premium year", _YEARS),
        [
            Item("earned exposure", [12900, 13020, 13130, 13258, 13380], AMOUNT),
            Item("current factor", "={average written[22]}/({premium}*{onlevel}/{earned exposure})", FACTOR),
            Item("premium years", [2.0] * 5, YEARS),
            Item("projected factor", "=(1+{premium trend})^{premium years}", FACTOR),
            Item(
                "premium trend factor",
                "={current factor}*{projected factor}",
                FACTOR,
                "{current factor} x {projected factor}",
            ),
        ],
    )
    loss = Exhibit(
        "Loss Trend",
        "Loss Trend Factors",
        Item("loss year", _YEARS),
        [
            Item("past years", [4.0, 3.0, 2.0, 1.0, 0.0], YEARS),
            Item("future years", [2.25] * 5, YEARS),
            Item("loss trend factor", "=(1+{past trend})^{past years}*(1+{future trend})^{future years}", FACTOR),
        ],
    )
    return [premium, loss]


def _expenses() -> list[Exhibit]:
    kinds = Item("kind", ["General", "Other Acquisition", "Licenses and Fees", "Commission and Brokerage", "Taxes"])
    return [
        Exhibit(
            "Expenses",
            "Expense Provisions",
            kinds,
            [
                Item(
                    "expense",
                    [0.072, 0.08, 0.007, 0.111, 0.013],
                    PERCENT,
                    total="=SUM({expense[:]})",
                    total_name="expense total",
                ),
                Item("share", [0.75, 0.65, 1, 0, 0], "0%"),
                Item(
                    "fixed part",
                    "={expense}*{share}",
                    PERCENT,
                    "{expense} x {share}",
                    "=SUM({fixed part[:]})",
                    "fixed total",
                ),
                Item(
                    "variable part",
                    "={expense}-{fixed part}",
                    PERCENT,
                    "{expense} - {fixed part}",
                    "=SUM({variable part[:]})",
                    "variable total",
                ),
            ],
        )
    ]


def _classes() -> list[Exhibit]:
    classes = Exhibit(
        "Classes",
        "Class Relativities",
        Item("class", ["Pleasure", "Commute", "Business", "Farm"]),
        [
            Item(
                "class premium",
                [910000, 430000, 150000, 46000],
                AMOUNT,
                total="=SUM({class premium[:]})",
                total_name="class total",
            ),
            Item("current", [1, 1.5, 2, 0.8], "0.000"),
            Item("coefficient", [0, 0.5596, 0.5108, -0.3285], FACTOR),
            Item("modelled", "=EXP({coefficient})", "0.000"),
            Item("chosen", [1, 1.65, 1.85, 0.75], "0.000"),
            Item(
                "rerated",
                "={class premium}*{chosen}/{current}",
                AMOUNT,
                "{class premium} x {chosen} / {current}",
                "=SUM({rerated[:]})",
                "rerated total",
            ),
        ],
    )
    base = Exhibit(
        "Classes",
        "Base Rate",
        None,
        [
            Item("base", 96.0, CENTS),
            Item("overall", "={proposed}", PERCENT),
            Item("balance", "={class total}/{rerated total}", FACTOR),
            Item("new base", "={base}*(1+{overall})*{balance}", CENTS, "{base} x [1 + {overall}] x {balance}"),
        ],
    )
    return [classes, base]


def _support() -> list[Exhibit]:
    bands = Item("band", ["-15% to -10%", "-10% to -5%", "-5% to 0%", "0% to 5%", "5% to 10%"])
    impact = Exhibit(
        "Impact",
        "Policyholder Impact",
        bands,
        [
            Item(
                "policies",
                [1300, 3900, 4300, 3100, 780],
                AMOUNT,
                total="=SUM({policies[:]})",
                total_name="policy total",
            )
        ],
    )
    reported = [
        round(premium * share) for premium, share in zip(_EARNED, [1.002, 0.999, 1.001, 0.997, 1.003], strict=True)
    ]
    statement = Exhibit(
        "Impact", "Reconciliation", Item("statement year", _YEARS), [Item("statement", reported, AMOUNT)]
    )
    return [impact, statement]
