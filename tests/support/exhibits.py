"""Triangles dressed as people lay them out, in a few forms at a time."""

import calendar
import datetime as dt
from dataclasses import dataclass, field

import numpy as np

from xl_actuary.core.date_text import serial

MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905


def month_end(month):
    """The last day of a month, counted from the year 0."""
    year, index = divmod(month, 12)
    return dt.date(year, index + 1, calendar.monthrange(year, index + 1)[1])


@dataclass
class Exhibit:
    """Cumulative `values`, with NaN in the future, and what is to be done to them."""

    values: np.ndarray
    first_month: int
    grain: int = 12
    origin_style: object = None
    age_style: object = None
    valuation_style: object = None
    incremental: bool = False
    future: object = None
    cell_style: object = None
    blank_zeros: bool = False
    turned: bool = False
    newest_first: bool = False
    order: object = None
    corner: object = "Accident year"
    before: list = field(default_factory=list)
    after: list = field(default_factory=list)
    first_rows: list = field(default_factory=list)
    last_rows: list = field(default_factory=list)
    over_header: object = None
    under_header: object = None
    above: list = field(default_factory=list)
    below: list = field(default_factory=list)
    margin: int = 0

    def start(self, origin):
        return self.first_month + origin * self.grain

    def origin(self, index):
        year, month = divmod(self.start(index), 12)
        usual = float(year) if self.grain == 12 else f"{year}Q{month // 3 + 1}"
        return self.origin_style(self.start(index), self.grain) if self.origin_style else usual

    def amounts(self):
        return np.diff(self.values, prepend=0) if self.incremental else self.values

    def rows(self):
        height, width = self.values.shape
        amounts, latest = self.amounts(), [row[~np.isnan(row)][-1] for row in self.values]
        body = [[self._cell(amount, last) for amount in row] for row, last in zip(amounts, latest, strict=True)]
        header = [(self.age_style or usual_age)(lag, self.grain) for lag in range(width)]
        if self.valuation_style:
            early = self.future if self.future != "carried" else None
            body = [([early] * at + row + [None] * height)[:height] for at, row in enumerate(body)]
            header = [self.valuation_style(self.start(at), self.grain) for at in range(height)]
        order = self.order(len(header)) if self.order else range(len(header))
        lines = [
            [
                self.origin(at),
                *(x[at] for _, x in self.before),
                *(row[i] for i in order),
                *(x[at] for _, x in self.after),
            ]
            for at, row in enumerate(body)
        ]
        gap = [None] * len(self.before)
        first, last = (
            [[row[0], *gap, *((row[1:] + [None] * len(header))[i] for i in order)] if row else [] for row in rows]
            for rows in (self.first_rows, self.last_rows)
        )
        lines = [*lines[::-1], *first, *last] if self.newest_first else [*first, *lines, *last]
        names = [self.corner, *(x for x, _ in self.before), *(header[i] for i in order), *(x for x, _ in self.after)]
        table = padded([names, *lines])
        table = [list(row) for row in zip(*table, strict=True)] if self.turned else table
        size = len(table[0])
        over, under = ([make(size)] if make else [] for make in (self.over_header, self.under_header))
        rows = [*self.above, *over, table[0], *under, *table[1:], *self.below]
        return padded([[None] * self.margin + row for row in rows])

    def _cell(self, amount, latest):
        if np.isnan(amount):
            return (0.0 if self.incremental else latest) if self.future == "carried" else self.future
        if amount == 0 and self.blank_zeros:
            return None
        return self.cell_style(amount) if self.cell_style else float(amount)


def padded(rows):
    width = max(map(len, rows))
    return [[*row, *[None] * (width - len(row))] for row in rows]


def usual_age(lag, grain):
    return float(grain * (lag + 1))


def ordinal(number):
    return f"{number}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(number if number < 20 else number % 10, 'th') }"


def us_date(day):
    return f"{day.month}/{day.day}/{day.year}"


def accounting(amount):
    return "-" if amount == 0 else f"${amount:,.0f}" if amount > 0 else f"(${-amount:,.0f})"


ENDINGS = [
    lambda start, grain: serial(month_end(start + grain - 1)),
    lambda start, grain: month_end(start + grain - 1).isoformat(),
    lambda start, grain: us_date(month_end(start + grain - 1)),
    lambda start, grain: month_end(start + grain - 1).strftime("%d/%m/%Y"),
    lambda start, grain: f"{MONTHS[(start + grain - 1) % 12]}-{start // 12 % 100:02}",
    lambda start, grain: float(start // 12 * 100 + (start + grain - 1) % 12 + 1),
]
ANY_GRAIN = [
    *ENDINGS,
    lambda start, grain: serial(month_end(start).replace(day=1)),
    lambda start, grain: f"{us_date(month_end(start).replace(day=1))} - {us_date(month_end(start + grain - 1))}",
    lambda start, grain: f"{start // 12}-{start % 12 + 1:02}",
]
YEARS = [
    lambda start, _: f"AY {start // 12}",
    lambda start, _: f"FY{start // 12 % 100:02}",
    lambda start, _: f"{start // 12}/{(start // 12 + 1) % 100:02}",
    lambda start, _: f"{start // 12}*" if start // 12 % 4 == 1 else float(start // 12),
    lambda start, _: str(start // 12),
    lambda start, _: f"{start // 12 % 20 + 1}. {start // 12}.....",
]
QUARTERS = [
    lambda start, _: f"Q{start % 12 // 3 + 1} {start // 12}",
    lambda start, _: f"{start % 12 // 3 + 1}Q{start // 12 % 100:02}",
    lambda start, _: f"{start // 12}-Q{start % 12 // 3 + 1}",
]
AGES = [
    lambda lag, grain: f"{grain * (lag + 1)} mos",
    lambda lag, grain: f"{grain * (lag + 1)} Months",
    lambda lag, grain: f"@{grain * (lag + 1)}",
    lambda lag, grain: f"{grain * lag}-{grain * (lag + 1)}",
    lambda lag, grain: f"0-{grain * (lag + 1)}",
    lambda lag, grain: str(grain * (lag + 1)),
    lambda lag, grain: f"Dev {lag + 1}",
    lambda lag, grain: f"Lag {lag}",
    lambda lag, grain: f"{ordinal(lag + 1)} report",
    lambda lag, grain: float(lag),
    lambda lag, grain: float(lag + 1),
]
TITLES = [
    [["Paid losses"]],
    [["Example Mutual, Inc."], ["Paid losses, net of reinsurance, 2007"], []],
    [["Reported losses", None, None, "Page 3"]],
    [["Exhibit 4", "Sheet 2"], ["Valued as of", 39447.0], ["($000)"], []],
    [["Loss run"], ["6/30/2025"], []],
    [["Company", "Example Mutual"], ["Year", 2007.0], ["Line", "Auto"], []],
    [[], [], ["Schedule P - Part 3B"], ["Amounts in thousands"]],
    [["Line", "(All)"], []],
]
FOOTNOTES = [
    [["Source: Annual Statement, Schedule P, Part 3"]],
    [[], ["Note 1", "Before reinsurance"]],
    [[], ["* Includes a commutation of 1,200"], ["(1) From Exhibit 2"]],
    [[], [1.0, "Net of salvage and subrogation"]],
    [["Prepared 1/15/2008"], ["Page 1 of 2"]],
]


def _factors(exhibit):
    values = exhibit.values
    with np.errstate(all="ignore"):
        ratios = np.nansum(values[:, 1:], axis=0) / np.nansum(values[:, :-1] + 0 * values[:, 1:], axis=0)
    return [round(float(x), 3) if np.isfinite(x) else 1.0 for x in ratios]


def _totals(exhibit, chance):
    label = chance.choice(["Total", "Grand Total", "All years", "Totals:", "Combined", None])
    exhibit.last_rows = [[label, *np.nansum(exhibit.amounts(), axis=0).tolist()], *exhibit.last_rows]


def _statistics(exhibit, chance):
    names = chance.sample(
        ["Weighted", "Simple avg", "3-yr average", "Selected", "Industry", "LDF"], chance.randint(1, 3)
    )
    exhibit.last_rows += [*[[]] * chance.randint(0, 1), *([name, *_factors(exhibit)] for name in names)]


def _link_ratios(exhibit, chance):
    with np.errstate(all="ignore"):
        ratios = exhibit.values[:, 1:] / exhibit.values[:, :-1]
    rows = [[round(x, 3) if np.isfinite(x) else None for x in row] for row in ratios.tolist()]
    steps = [f"{exhibit.grain * (at + 1)}-{exhibit.grain * (at + 2)}" for at in range(ratios.shape[1])]
    exhibit.below = [
        [],
        ["Age-to-age factors"],
        ["Year", *steps],
        *([exhibit.origin(at), *x] for at, x in enumerate(rows)),
    ]


def _beside(exhibit, chance):
    latest = [float(row[~np.isnan(row)][-1]) for row in exhibit.values]
    premium = [round(1.4 * max(latest) + chance.randint(0, 500)) for _ in latest]
    if chance.random() < 0.6:
        exhibit.before = [(chance.choice(["Premium", "Earned premium ($000)", "Exposure", "Car years"]), premium)]
    if chance.random() < 0.6 or not exhibit.before:
        names = chance.choice([["Latest"], ["Latest", "Ultimate"], ["Premium 2007"], ["Total"], ["Selected"]])
        exhibit.after = [(name, [x * (1 + at / 10) for x in latest]) for at, name in enumerate(names)]


def _prior(exhibit, chance):
    label = chance.choice(["Prior", "1. Prior", "1987 & prior", "Pre-1988", "All prior"])
    exhibit.first_rows = [[label, chance.choice([0.0, "XXX", None]), *(float(9 * at) for at in range(1, 10))]]


def _shuffled(chance):
    return lambda count: chance.choice([list(range(count))[::-1], sorted(range(count), key=lambda x: str(12 * x + 12))])


def _set(name, choices):
    return lambda exhibit, chance: setattr(exhibit, name, chance.choice(choices))


def _sparse(exhibit, chance):
    exhibit.incremental = exhibit.blank_zeros = True


FORMS = {
    "title": _set("above", TITLES),
    "footnotes": _set("below", FOOTNOTES),
    "corner": _set("corner", [None, "AY", "Origin \\ Age", "Row Labels", "Year"]),
    "stacked header": _set(
        "over_header",
        [
            lambda size: ["Accident", "Age in months"],
            lambda size: ["Sum of Paid", "Column Labels"],
            lambda size: ["Loss", *["Paid"] * (size - 1)],
            lambda size: [f"({at + 1})" for at in range(size)],
        ],
    ),
    "column numbers": _set(
        "under_header",
        [
            lambda size: [f"({at + 1})" for at in range(size)],
            lambda size: [-1.0 - at for at in range(size)],
            lambda size: [None, *["($000)"] * (size - 1)],
            lambda size: [],
        ],
    ),
    "totals": _totals,
    "statistics": _statistics,
    "link ratios": _link_ratios,
    "beside": _beside,
    "prior": _prior,
    "origins": lambda x, chance: _set("origin_style", ANY_GRAIN + (YEARS if x.grain == 12 else QUARTERS))(x, chance),
    "ages": _set("age_style", AGES),
    "valuations": lambda x, chance: _set(
        "valuation_style", [*ENDINGS, (lambda start, _: float(start // 12)) if x.grain == 12 else QUARTERS[0]]
    )(x, chance),
    "ages out of order": lambda exhibit, chance: setattr(exhibit, "order", _shuffled(chance)),
    "turned": _set("turned", [True]),
    "newest first": _set("newest_first", [True]),
    "future": _set("future", [0.0, "carried", "NA", "N/A", "NULL", "XXX", ".", "-", "n/a"]),
    "incremental": _set("incremental", [True]),
    "missing increments": _sparse,
    "text": _set("cell_style", [accounting, lambda amount: f"{amount:,.2f}"]),
    "margin": _set("margin", [1, 2]),
}
# These describe a layout by origin and age, with its amounts to date.
_CLASHES = {"link ratios": {"turned", "valuations", "incremental", "missing increments", "margin", "ages out of order"}}


def dressed(values, first_month, grain, chance):
    """An exhibit in one to three forms, and their names."""
    names = chance.sample(list(FORMS), chance.randint(1, 3))
    names = [name for name in names if not _CLASHES.get(name, set()) & set(names)]
    if "valuations" in names:
        names = [name for name in names if name != "totals"]
    exhibit = Exhibit(values, first_month, grain)
    # Totals and factors are worked out from the other forms.
    for name in sorted(names, key=lambda name: name in ("totals", "statistics", "link ratios")):
        FORMS[name](exhibit, chance)
    return exhibit, names
