"""The results: each line's by origin, and the company's by line."""

from collections.abc import Sequence
from dataclasses import dataclass

from xl_actuary.spreadsheet.styles import AMOUNT, DATE, FOOTNOTE, GENERAL, PERCENT, TEXT, WHOLE
from xl_actuary.templates._reserving import premiums
from xl_actuary.templates.kit import Book, Column, Formula, LaidTable, Segment, Sheet
from xl_actuary.templates.reserve_review.columns import given, number_or, origin_table, origin_workings, summed
from xl_actuary.templates.reserve_review.inputs import PAID, SCOPE

# Recoveries can leave a mature origin's ultimate a little below what is paid, and savings below what is incurred.
_SLIGHTLY_BELOW_PAID, _SLIGHTLY_BELOW_INCURRED = 0.01, 0.005
# Multiples by which a carried reserve and the indicated one may differ. A line that has all but run off can differ
# by any multiple, so the gap must also be some share of the ultimate.
_LARGE_GAP, _GROSS_GAP, _MATERIAL_GAP = 1.5, 10, 0.01
# Growth can put a part year's premium this far above its share of the year before's.
_PREMIUM_GROWTH = 1.25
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
    if book.is_blank or book.data.has("Premiums"):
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
    _check(book, sheet, table)
    book.optional(lambda: _check_premiums(book, sheet, selected), "Premiums")
    return table


def _check(book: Book, sheet: Sheet, reserves: LaidTable) -> None:
    paid, unpaid, ibnr = (reserves.same_row(key) for key in ("paid", "unpaid", "ibnr"))
    tests = {
        "far": f"{unpaid}<-{_SLIGHTLY_BELOW_PAID}*ABS({paid})",
        "below": f"{unpaid}<-0.000001*ABS({paid})",
        "savings": f"{ibnr}<-{_SLIGHTLY_BELOW_INCURRED}*ABS({reserves.same_row('ultimate')})",
    }
    columns = [Column(key, key.capitalize(), WHOLE, formula=f"IF({test},1,0)") for key, test in tests.items()]
    found = origin_workings(book, "Tests of the selection", columns)

    def origin_with(key: str) -> str:
        return f'"origin "&{found.first_where(key, "1")}'

    is_covered = f"AND(SUM({found['far']})=0,{reserves.total('unpaid')}>-0.000001)"
    book.check("No ultimate is below what is paid", f"OR(FallsAreReal=TRUE,{is_covered})", origin_with("below"))
    doubts = {"below": "An ultimate is below what is paid", "savings": "An ultimate is below what is incurred"}
    for key, doubt in doubts.items():
        sheet.warn(doubt, f"SUM({found[key]})>0", origin_with(key))


def _check_premiums(book: Book, sheet: Sheet, selected: LaidTable) -> None:
    selection = premiums.Selection(selected.same_row("incurred"), selected.same_row("ultimate"))
    table = premiums.check(book, sheet, PAID, selection)
    newest, before = (f"INDEX({table['premium']},MATCH(SMALL(TrueAges,{rank}),TrueAges,0))" for rank in (1, 2))
    workings = book.workings("The newest origin's premium")
    share = workings.figure("", "Share of the origin gone by", "MIN(1,MIN(TrueAges)/OriginMonths)", PERCENT)
    size = workings.figure("", "Over the one before", f"IFERROR({newest}/{before},0)", PERCENT)
    is_telling, halfway = f"{size}>0,{_PREMIUM_GROWTH}*{share}<1", f"(1+{share})/2"
    sheet.warn(
        "The newest origin's premium looks like a whole period's, but only its earned part is covered",
        f"AND(EarnedOnly=TRUE,{is_telling},{size}>MAX({halfway},{_PREMIUM_GROWTH}*{share}))",
    )
    sheet.warn(
        "The newest origin's premium looks like its earned part, but the whole period is covered",
        f"AND(EarnedOnly<>TRUE,{is_telling},{size}<{halfway})",
    )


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
    reserve = _reserve(company, losses)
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
        compared = company.table("Against the carried reserve", columns)
        _check_range(company.sheet, compared)
        _check_carried(company, compared)
    else:
        for line in lines:
            typed = ",".join(line[name] for name, _ in _COMPARED.values())
            claim = f"The comparison with a carried reserve was left out, and line {line.number} has no inputs for it"
            book.check(claim, f"COUNT({typed})=0", '"carry the workbook forward, to add it"')
    _scope(book, company.sheet, lines)


def _reserve(company: _Company, losses: LaidTable) -> str:
    """Gives a formula for a row's reserve, after whichever adjustments have inputs."""
    signs = {key: sign for key, (sign, *names) in _ADJUSTMENTS.items() if company.has(*names)}
    columns = [company.column(key) for key in ("unpaid", *signs)]
    if signs:
        net = "{unpaid}" + "".join(f"{sign}N({{{key}}})" for key, sign in signs.items())
        said = "= {unpaid}" + "".join(f" {sign.replace('-', '−')} {{{key}}}" for key, sign in signs.items())
        columns.append(company.derived("reserve", "Indicated reserve", net, said))
    if company.book.is_blank or company.book.data.has("DiscountRate"):
        columns.append(company.column("present_value", "Of {unpaid}, at the discount rate."))
    if len(columns) == 1:
        return losses.same_row("unpaid")
    return company.table("The reserve", columns).same_row("reserve" if signs else "unpaid")


def _check_range(sheet: Sheet, table: LaidTable) -> None:
    def is_outside(key: str) -> str:
        low, high, figure = table["low"], table["high"], table[key]
        known = f'({figure}<>"")'
        return f'SUMPRODUCT({known}*({low}<>"")*({figure}<{low}))+SUMPRODUCT({known}*({high}<>"")*({figure}>{high}))>0'

    sheet.warn("An indicated reserve is outside its low and high estimates", is_outside("reserve"))
    sheet.warn("A carried reserve is outside its low and high estimates", is_outside("carried"))


def _check_carried(company: _Company, table: LaidTable) -> None:
    for row, line in enumerate(company.lines):
        carried, indicated = line["CarriedReserve"], table["reserve"].part(row)
        is_material = f"ISNUMBER({carried}),ABS(N({carried})-{indicated})>{_MATERIAL_GAP}*ABS({line['Ultimate']})"
        is_large, is_gross = (
            f"AND({is_material},OR(N({carried})>{times}*{indicated},{times}*N({carried})<{indicated}))"
            for times in (_LARGE_GAP, _GROSS_GAP)
        )
        figures = f'TEXT({carried},"#,##0")&" against "&TEXT({indicated},"#,##0")'
        company.book.check(
            f"The carried reserve of line {line.number} is within a factor of {_GROSS_GAP} of the indicated",
            f"NOT(IFERROR(AND({indicated}>0,{is_gross}),FALSE))",
            f'{figures}&". Check its units"',
        )
        company.sheet.warn(f"The carried reserve of line {line.number} is far from the indicated", is_large, figures)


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
