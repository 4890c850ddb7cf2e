"""The severity template's increased limit factors: each part of the cost, the selection, and other families'."""

from xl_actuary.fitting.families import FAMILIES
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FOOTNOTE, LABEL
from xl_actuary.templates._severity import NOT_AVAILABLE, say_doubts, spaced
from xl_actuary.templates.kit import Book, Call, Chart, Column, Formula, LaidTable, Series, Sheet
from xl_actuary.templates.severity_fitting.inputs import COMPARE, FACTORS, FIT

_BASE = {"basic_limit": "BasicLimitInUse", "retention": "Retention"}
_LOADS = {"trend_factor": "TrendFactor", "alae": "Alae", "ulae": "Ulae", "risk_load": "RiskLoad"}
_LEFT_AMOUNT = LABEL | {"num_format": "#,##0"}
# A lowest limit this many times the largest loss is in another unit.
_FAR_ABOVE = 10


def lay_out(book: Book) -> None:
    sheet = book.exhibit("Increased limits", "Increased limit factors")
    basic = _costs("BasicLimitInUse")
    sheet.figure("BasicLimitInUse", "Basic limit", 'IF(BasicLimit="",MIN(PolicyLimits),BasicLimit)', AMOUNT)
    sheet.figure("BasicSeverity", "Its severity", basic.pick(column="limited_mean"), AMOUNT)
    sheet.figure("BasicCost", "Its cost", basic.pick(column="cost"), AMOUNT)
    sheet.take()
    table = sheet.table(_columns(), book.data.room("PolicyLimits"), judgment=FACTORS)
    sheet.assumptions("Retention", "TrendFactor", "Alae", "Ulae", "RiskLoad")
    say_doubts(sheet)
    _check(book, sheet, table)
    book.headline("Basic limit severity", "BasicSeverity", AMOUNT)
    book.headline("Factor at the highest limit", "TopFactor", FACTOR, table.at("selected", "MAX(PolicyLimits)"))
    book.notes("increased limits", _costs("PolicyLimits"))
    _by_family(book, table)


def _costs(limits: str) -> Call:
    return Call.of("XA_INCREASED_LIMITS", limits, "Family", "FitTable", **_BASE, **_LOADS)


def _columns() -> list[Column]:
    costs = _costs("PolicyLimits")
    empirical = FIT.using(policy_limits="PolicyLimits", **_BASE).pick(output="increased_limits")
    return [
        Column("limit", "Limit", _LEFT_AMOUNT, spill=costs.pick(column=["limit", "limited_mean"]), width=15),
        Column("mean", "Limited severity", AMOUNT, note="The mean payment on a trended claim, limited to {limit}."),
        Column("alae", "ALAE", AMOUNT, formula="N(Alae)", width=10),
        Column(
            "ulae",
            "ULAE",
            AMOUNT,
            formula="N(Ulae)*({mean}+{alae})",
            note="= the ULAE rate × [{mean} + {alae}]",
            width=10,
        ),
        Column(
            "risk",
            "Risk load",
            AMOUNT,
            spill=costs.pick(column="risk_load"),
            note="The multiple stated below of the mean square of the limited payment.",
            width=11,
        ),
        Column(
            "cost", "Cost", AMOUNT, formula="{mean}+{alae}+{ulae}+{risk}", note="= {mean} + {alae} + {ulae} + {risk}"
        ),
        Column(
            "empirical",
            "Empirical, loss only",
            FACTOR,
            spill=empirical.pick(column="empirical_factor"),
            note="From the claims alone, without trend or loads. Blank where caps or deductibles hide the layer.",
            width=9,
        ),
        Column(
            "indicated",
            "Indicated",
            FACTOR,
            formula="{cost}/BasicCost",
            note="= {cost} ÷ the basic limit's cost",
            width=9,
        ),
        Column(
            "selected",
            "Selected",
            FACTOR,
            formula=FACTORS.entry("FactorOverrides", "{indicated}"),
            note="{indicated}, unless overruled for the reason given.",
            name="SelectedFactors",
            width=9,
        ),
        Column(
            "slope",
            "Rise per basic limit",
            FACTOR,
            formula="ROUND(BasicLimitInUse*({selected}-N({selected.above}))/({limit}-N({limit.above})),8)",
            note="The rise in {selected} over the rise in {limit}, in basic limits. It should never grow.",
            width=9,
        ),
    ]


def _rises(table: LaidTable, key: str) -> str:
    """A formula for how many of a column's figures are above the one before."""
    earlier, later = (table[key].part(down, height=table.body.height - 1) for down in (0, 1))
    return f'SUMPRODUCT(({later}<>"")*({later}>{earlier}))'


def _check(book: Book, sheet: Sheet, table: LaidTable) -> None:
    is_concave, largest = f"{_rises(table, 'slope')}=0", "MAX(Losses,BandTops)"
    book.check("The limits rise", f"{_rises(table, 'limit')}=COUNT(PolicyLimits)-1")
    book.check("The limits and the claims are in one unit", f"MIN(PolicyLimits)<{_FAR_ABOVE}*{largest}")
    book.check(
        "The risk load at the basic limit is less than its severity",
        f"{_costs('BasicLimitInUse').pick(column='risk_load')}<BasicSeverity",
        '"it multiplies a square, so it is tiny"',
    )
    book.check("The basic limit's factor is 1", f"ABS(IFERROR({table.at('selected', 'BasicLimitInUse')},1)-1)<0.000001")
    # A load on the mean square of a heavy tail can grow faster than the limit.
    book.check(
        "The selected factors rise, and ever more slowly",
        f"AND(MIN({table['slope']})>=0,OR(N(RiskLoad)>0,{is_concave}))",
    )
    sheet.warn("A higher layer costs more per unit of limit than a lower one", f"AND(N(RiskLoad)>0,NOT({is_concave}))")
    sheet.warn(
        f"The highest limit is over {_FAR_ABOVE} times the largest claim, so its factor rests on the curve alone",
        f"MAX(PolicyLimits)>{_FAR_ABOVE}*{largest}",
    )
    direct = Call.of("XA_INCREASED_LIMITS", "PolicyLimits", "Family", "Estimates", **_BASE, **_LOADS)
    book.reconcile(
        "The indicated factors follow from the printed parameters",
        f"SUM({table['indicated']})",
        f"SUM({direct.pick(column='factor')})",
        FACTOR,
    )


def _by_family(book: Book, limits: LaidTable) -> None:
    sheet = book.exhibit("By family", "Increased limit factors under each family")
    size = len(FAMILIES), book.data.room("PolicyLimits")
    call = COMPARE.using(policy_limits="PolicyLimits", **_BASE).pick(output="increased_limits")
    book.workings("Factors by family").matrix(call.otherwise(NOT_AVAILABLE), size, FACTOR, name="FamilyFactors")

    def cell(row: str, column: int) -> str:
        return f'IF(INDEX(FamilyFactors,{row},{column})="","",INDEX(FamilyFactors,{row},{column}))'

    columns = [Column("family", "Family", LABEL, formula=spaced("INDEX(FamilyFactors,{n}+1,1)"))]
    columns += [
        Column(f"limit{column}", Formula(cell("1", column)), FACTOR, formula=cell("{n}+1", column))
        for column in range(2, size[1] + 2)
    ]
    body = book.workings("The same, as printed").table(columns, size[0], numbered=False).body
    sheet.canvas.widen(1, 18)
    source, width = body.part(-1, 0, body.height + 1, body.width), book.data.amount_width("PolicyLimits")
    sheet.matrix(source, size, FACTOR, header=AMOUNT, labels=LABEL, width=width + 1)
    said = (
        "For losses alone, without trend or loads; best-ranked first. Families that fit about equally well can differ "
    )
    sheet.paragraph(said + "widely above the data.", FOOTNOTE)
    x, indicated, selected = book.chart_data(limits, "limit", "indicated", "selected")
    series = [Series("Selected", x, selected, "points"), Series("Indicated", x, indicated)]
    title = "The selected family's factors, with any loads"
    sheet.chart(Chart(title, "Limit", "Factor", series, x_format="#,##0", y_format="0.00", log_x=True))
