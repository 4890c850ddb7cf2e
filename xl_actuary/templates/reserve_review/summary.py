"""The results: each line's by origin, and the company's by line."""

from collections.abc import Sequence
from dataclasses import dataclass

from xl_actuary.spreadsheet.styles import AMOUNT, DATE, FOOTNOTE, GENERAL, PERCENT, TEXT, WHOLE
from xl_actuary.templates.kit import Book, Column, Formula, LaidTable, Segment, Sheet
from xl_actuary.templates.reserve_review.columns import given, number_or, origin_table, origin_workings, summed
from xl_actuary.templates.reserve_review.inputs import SCOPE

# Recoveries can leave a mature origin's ultimate a little below what is paid, and savings below what is incurred.
_SLIGHTLY_BELOW_PAID, _SLIGHTLY_BELOW_INCURRED = 0.01, 0.005
_FAR_FROM_MEDIAN = 2
_LINE_WIDTH, _WIDEST_AMOUNTS, _SCOPE_SPAN = 22, 21, 4

# Each line's totals: their names and headers.
_TOTALS = {
    "paid": ("LinePaid", "Paid"),
    "case": ("CaseReserves", "Case reserves"),
    "ibnr": ("Ibnr", "IBNR"),
    "ultimate": ("Ultimate", "Ultimate"),
    "unpaid": ("Unpaid", "Unpaid losses"),
    "change": ("PriorChange", "Change since the prior review"),
    "present_value": ("PresentValue", "Present value"),
    "ulae": ("UlaeReserve", "ULAE"),
    "salvage": ("FutureSalvage", "Salvage"),
    "ceded": ("CededUnpaid", "Ceded"),
}
# Each adjustment's sign, and the inputs that bring it in.
_ADJUSTMENTS = {"ulae": ("+", "PaidUlae"), "salvage": ("-", "Salvage"), "ceded": ("-", "NetPaid", "CededShares")}
_COMPARED = {"low": ("LowEstimate", "Low"), "high": ("HighEstimate", "High"), "carried": ("CarriedReserve", "Carried")}


def by_origin(book: Book, sheet: Sheet, selected: LaidTable, changes: LaidTable | None) -> LaidTable:
    columns = [
        summed(book, "paid", "Paid", selected.same_row("paid")),
        summed(book, "case", "Case reserves", f"{selected.same_row('incurred')}-{{paid}}"),
        summed(book, "ibnr", "IBNR", "{ultimate}-{paid}-{case}", "= {ultimate} − {paid} − {case}"),
        summed(book, "ultimate", "Ultimate", selected.same_row("ultimate"), "As selected on the next exhibit."),
        summed(book, "unpaid", "Unpaid losses", "{case}+{ibnr}", "= {case} + {ibnr}"),
    ]
    if has_premium := book.is_blank or book.data.has("Premiums"):
        overall = 'IFERROR(SUMIF({premium.earlier},">0",{ultimate.earlier})/{premium},"")'
        columns += [
            summed(book, "premium", "Earned premium", given("Premiums", '""')),
            Column(
                "ratio",
                "Loss ratio",
                PERCENT,
                formula='IFERROR({ultimate}/{premium},"")',
                total=overall,
                note="= {ultimate} ÷ {premium}",
                width=8,
            ),
        ]
    if changes:
        prior, new = changes.same_row("prior"), changes.same_row("new_exposure")
        columns += [
            summed(book, "prior", "Prior ultimate", f'IF(N({prior})=0,"",{prior})'),
            summed(
                book,
                "change",
                "Change",
                f'IF(OR({prior}="",AND({prior}=0,{new}={{ultimate}})),"",{{ultimate}}-{prior}-{new})',
                "= {ultimate} − {prior}, less exposure that is new since then.",
            ),
        ]
    table = origin_table(book, sheet, columns)
    _check(book, sheet, table, has_premium)
    return table


def _check(book: Book, sheet: Sheet, reserves: LaidTable, has_premium: bool) -> None:
    paid, unpaid, ibnr = (reserves.same_row(key) for key in ("paid", "unpaid", "ibnr"))
    tests = {
        "far": f"{unpaid}<-{_SLIGHTLY_BELOW_PAID}*ABS({paid})",
        "below": f"{unpaid}<-0.000001*ABS({paid})",
        "savings": f"{ibnr}<-{_SLIGHTLY_BELOW_INCURRED}*ABS({reserves.same_row('ultimate')})",
    }
    if has_premium:
        ratio = f"{reserves.same_row('ratio')}/MEDIAN({reserves['ratio']})"
        tests["unusual"] = f"IFERROR(OR({ratio}>{_FAR_FROM_MEDIAN},{ratio}<1/{_FAR_FROM_MEDIAN}),FALSE)"
    columns = [Column(key, key.capitalize(), WHOLE, formula=f"IF({test},1,0)") for key, test in tests.items()]
    found = origin_workings(book, "Tests of the selection", columns)

    def origin_with(key: str) -> str:
        return f'"origin "&{found.first_where(key, "1")}'

    is_covered = f"AND(SUM({found['far']})=0,{reserves.total('unpaid')}>-0.000001)"
    book.check("No ultimate is below what is paid", f"OR(FallsAreReal=TRUE,{is_covered})", origin_with("below"))
    doubts = {
        "below": "An ultimate is below what is paid",
        "savings": "An ultimate is below what is incurred",
        "unusual": "A loss ratio is over twice the median, or under half",
    }
    for key in filter(tests.__contains__, doubts):
        sheet.warn(doubts[key], f"SUM({found[key]})>0", origin_with(key))


def name_totals(book: Book, reserves: LaidTable, others: dict[str, str]) -> None:
    """Name the line's totals for the company's summary. One that has no inputs is blank."""
    own = {column.key: reserves.total(column.key) for column in reserves.columns}
    sheet = book.workings("The line's totals")
    for key, (name, label) in _TOTALS.items():
        formula = f'IFERROR({others[key]},"")' if key in others else own.get(key, '""')
        sheet.figure(name, label, formula, AMOUNT)
    sheet.figure("NewestAge", "The newest origin's age", "MIN(TrueAges)", GENERAL)
    sheet.figure("NewestOrigin", "That origin", f"INDEX({reserves.labels},MATCH(NewestAge,TrueAges,0))", GENERAL)


@dataclass(frozen=True)
class _Company:
    """The summary's tables, which have a row for each line."""

    book: Book
    sheet: Sheet
    lines: Sequence[Segment]

    @property
    def width(self) -> float:
        return min(max(data.amount_width("Incurred") for data in self.book.lines) + 5, _WIDEST_AMOUNTS)

    def has(self, *names: str) -> bool:
        return self.book.is_blank or any(data.has(name) for data in self.book.lines for name in names)

    def column(self, key: str, note: str = "") -> Column:
        name, header = (_TOTALS | _COMPARED)[key]
        is_typed = key in _COMPARED
        cells = [Formula(number_or(line[name], '""') if is_typed else line[name]) for line in self.lines]
        # A comparison that some line lacks has no total.
        needed = len(self.lines) if is_typed else 1
        # Unlike COUNT this passes on an error. The cells above include the header.
        total = Formula(f'IF(SUMPRODUCT(--({{{key}.earlier}}<>""))-1<{needed},"",SUM({{{key}.earlier}}))')
        return Column(key, header, AMOUNT, cells=[*cells, total], note=note, width=self.width)

    def derived(self, key: str, header: str, formula: str, note: str = "") -> Column:
        return Column(key, header, AMOUNT, formula=formula, total=formula, note=note, width=self.width)

    def table(self, heading: str, columns: Sequence[Column]) -> LaidTable:
        names = [Formula(f'IF({line["Line"]}="","Line {line.number}",{line["Line"]})') for line in self.lines]
        first = Column("line", "Line", TEXT, cells=[*names, "Total"], width=_LINE_WIDTH, wraps=True)
        self.sheet.heading(heading)
        return self.sheet.table([first, *columns], len(self.lines), total=True)


def of_company(book: Book, lines: Sequence[Segment]) -> None:
    company = _Company(book, book.exhibit("Summary", "Summary and scope"), lines)
    company.sheet.leads = True
    columns = [
        *map(company.column, ("paid", "case", "ibnr", "ultimate")),
        company.column("unpaid", "= {case} + {ibnr}"),
    ]
    if company.has("PriorOrigins"):
        columns.append(company.column("change", "In the ultimates of the exposure that it covered."))
    losses = company.table("Unpaid losses", columns)
    book.headline("Unpaid losses", "TotalUnpaid", AMOUNT, losses.total("unpaid"))
    book.headline("IBNR", "TotalIbnr", AMOUNT, losses.total("ibnr"))
    reserve = _reserve(company)
    if company.has(*(name for name, _ in _COMPARED.values())):
        columns = [
            company.column("low"),
            company.derived("reserve", "Indicated reserve", reserve),
            company.column("high", "With {low}, the actuary's own range. Its total allows for no diversification."),
            company.column("carried"),
            company.derived(
                "margin", "Carried less indicated", 'IF({carried}="","",{carried}-{reserve})', "= {carried} − {reserve}"
            ),
        ]
        _check_range(company.sheet, company.table("Against the carried reserve", columns))
    else:
        for line in lines:
            typed = ",".join(line[name] for name, _ in _COMPARED.values())
            claim = f"The comparison with a carried reserve was left out, and line {line.number} has no inputs for it"
            book.check(claim, f"COUNT({typed})=0", '"carry the workbook forward, to add it"')
    _scope(book, company.sheet, lines)


def _reserve(company: _Company) -> str:
    """Gives a formula for a row's reserve, after whichever adjustments have inputs."""
    signs = {key: sign for key, (sign, *names) in _ADJUSTMENTS.items() if company.has(*names)}
    columns = [company.column(key) for key in ("unpaid", *signs)]
    if signs:
        net = "{unpaid}" + "".join(f"{sign}N({{{key}}})" for key, sign in signs.items())
        said = "= {unpaid}" + "".join(f" {sign.replace('-', '−')} {{{key}}}" for key, sign in signs.items())
        columns.append(company.derived("reserve", "Indicated reserve", net, said))
    columns.append(company.column("present_value", "Of {unpaid}, if a discount rate is given."))
    return company.table("The reserve", columns).same_row("reserve" if signs else "unpaid")


def _check_range(sheet: Sheet, table: LaidTable) -> None:
    def is_outside(key: str) -> str:
        low, high, figure = table["low"], table["high"], table[key]
        known = f'({figure}<>"")'
        return f'SUMPRODUCT({known}*({low}<>"")*({figure}<{low}))+SUMPRODUCT({known}*({high}<>"")*({figure}>{high}))>0'

    sheet.warn("An indicated reserve is outside its low and high estimates", is_outside("reserve"))
    sheet.warn("A carried reserve is outside its low and high estimates", is_outside("carried"))


def _scope(book: Book, sheet: Sheet, lines: Sequence[Segment]) -> None:
    sheet.heading("Scope")
    for setting in [book.data.inputs["Valuation"], *SCOPE]:
        look = DATE | TEXT if setting.style == DATE else TEXT
        stated = Formula(f'IF({setting.name}="","Not stated",{setting.name})')
        sheet.labelled(setting.label, "", stated, look, span=_SCOPE_SPAN)
    cover = '"only accidents that have happened.","the whole of each origin period, accidents still to come included."'
    sheet.paragraph(Formula(f'"The estimates cover "&IF(EarnedOnly=TRUE,{cover})'), FOOTNOTE)
    sheet.warn("No valuation date is given, so the latest diagonal is taken to be as old as its ages", 'Valuation=""')
    for line in lines[1:]:
        is_unlike = "OR(" + ",".join(f"{line[name]}<>{lines[0][name]}" for name in ("NewestOrigin", "NewestAge")) + ")"
        sheet.warn(f"The newest origin of line {line.number} is not that of line 1, or not as old", is_unlike)
