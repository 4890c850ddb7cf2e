"""The rate indication template's exhibits for class relativities."""

from dataclasses import replace

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, FACTOR, GENERAL, MONEY, PERCENT, PRECISE
from xl_actuary.templates.kit import Book, Call, Column
from xl_actuary.templates.rate_indication.exhibits import Filing, by_row, listed_column, worked
from xl_actuary.templates.rate_indication.inputs import RELATIVITIES

CLASS_RATES = "Class rates"

_COMPLEMENT = "IF(COUNT(ClassComplement)=0,{current},INDEX(ClassComplement,{n}))"
_WIDEST_NAMES = 18


def lay_out(_: Book, filing: Filing) -> None:
    filing.optional(_classes, "ClassNames", "ClassPremium", "ClassLoss", "ClassCurrent")


def _classes(book: Book, filing: Filing) -> None:
    _experience(book, filing)
    _rates(book, filing)


def _class_column(book: Book) -> Column:
    width = min(book.data.label_width("ClassNames"), _WIDEST_NAMES)
    return replace(listed_column("class", "Class", "ClassNames", total=True, width=width), wraps=True)


def _total(key: str) -> str:
    """A column's Total, from within its table."""
    return f'INDEX({{{key}.all}},MATCH("Total",{{class.all}},0))'


def _experience(book: Book, filing: Filing) -> None:
    exhibit, credibility = filing.add("Class experience", "Indicated class relativities"), filing["Credibility"]
    width = filing.width("ClassPremium")
    first = "IFERROR(INDEX(ClassNames,MATCH(1,ClassCurrent,0)),INDEX(ClassNames,1))"
    exhibit.sheet.figure("BaseInUse", "Base class", f'IF(BaseClass="",{first},BaseClass)', GENERAL)
    exhibit.sheet.heading("By class")
    base = "MATCH(BaseInUse,ClassNames,0)"

    def relativity(key: str, header: str, formula: str, note: str, name: str = "", width: float = 9) -> Column:
        return Column(key, header, FACTOR, formula=formula, note=note, name=name, width=width)

    columns = [
        _class_column(book),
        replace(by_row("premium", "Premium at current rates", "ClassPremium", width=width), name="PremiumByClass"),
        by_row("loss", "Loss and ALAE", "ClassLoss", width=width),
        replace(
            worked("ratio", "Loss ratio", "{loss}/{premium}", PERCENT, total="{loss}/{premium}", width=8),
            formula="IF({premium}=0,0,{loss}/{premium})",
        ),
        replace(by_row("current", "Current relativity", "ClassCurrent", FACTOR, width=9), name="CurrentByClass"),
        relativity(
            "own",
            "Indicated relativity",
            f"{{current}}*{{ratio}}/{_total('ratio')}",
            "= {current} × {ratio} ÷ the total of {ratio}",
        ),
        by_row("claims", "Claims", "ClassClaims", width=9),
        Column(
            "credibility",
            "Credibility",
            PERCENT,
            formula="IF({premium}=0,0,IF(COUNT(ClassClaims)=0,1,MIN(1,SQRT({claims}/FullStandard))))",
            note=f"The root of {{claims}} over the standard in {credibility.cite('standard')}, at most 1; "
            "or 1 if none are given.",
            width=10,
        ),
        Column(
            "moved",
            "Premium at the complement",
            AMOUNT,
            formula=f"{{premium}}*{_COMPLEMENT}/{{current}}",
            total="sum",
            note="{premium} at the relativities given as the complement; by default the current ones.",
            width=width,
        ),
        relativity(
            "other",
            "Complement",
            f"{_COMPLEMENT}*{_total('premium')}/{_total('moved')}",
            "Those relativities, times the total of {premium} over the total of {moved}.",
            width=11,
        ),
        relativity(
            "blend",
            "Weighted relativity",
            "{credibility}*{own}+(1-{credibility})*{other}",
            "= {credibility} × {own} + [1 − {credibility}] × {other}",
        ),
        relativity(
            "weighted",
            "On the base class",
            f"{{blend}}*INDEX({{current.all}},{base})/INDEX({{blend.all}},{base})",
            "{blend}, scaled so that the base class keeps its current relativity.",
            "ClassWeighted",
        ),
    ]
    exhibit.table(columns, book.data.room("ClassNames"), total=True)
    for name in ("ClassClaims", "ClassComplement"):
        book.check(
            f"{name} is given for every class, or for none", f"OR(COUNT({name})=0,COUNT({name})=COUNT(ClassCurrent))"
        )
    book.check("The base class is one of the classes", f"ISNUMBER({base})")


def _rates(book: Book, filing: Filing) -> None:
    exhibit, experience = (
        filing.add(CLASS_RATES, "Selected relativities and the off-balance"),
        filing["Class experience"],
    )
    rounded = 'IF(RelativityPlaces="",{weighted},ROUND({weighted},RelativityPlaces))'
    moved, width = "{premium}*{selected}/{current}", filing.width("ClassPremium")
    columns = [
        _class_column(book),
        experience.copied("premium"),
        experience.copied("current"),
        experience.copied("weighted", "Indicated relativity"),
        Column(
            "selected",
            "Selected relativity",
            FACTOR,
            formula=RELATIVITIES.entry("ClassOverrides", rounded),
            note="{weighted}, unless overruled for the reason given.",
            name="ClassSelected",
            width=9,
        ),
        worked("moved", "Premium at selected relativities", moved, AMOUNT, name="MovedPremium", width=width),
        Column(
            "change",
            "Change",
            CHANGE,
            formula="BaseRateFactor*{selected}/{current}-1",
            total="BaseRateFactor*{moved}/{premium}-1",
            note="= the base rate factor × {selected} ÷ {current} − 1",
            name="ClassChanges",
            width=9,
        ),
    ]
    table = exhibit.table(columns, book.data.room("ClassNames"), total=True, judgment=RELATIVITIES)
    exhibit.sheet.assumptions("RelativityPlaces")
    exhibit.sheet.heading("Base rate")
    line, balance = exhibit.line, f"SUM(ClassPremium)/{table.total('moved')}"
    line("OffBalance", "Off-balance", balance, PRECISE, "The total of (2) over that of (6)")
    line("change", "Selected change", "SelectedChange", CHANGE, filing["Indication"])
    line(
        "BaseRateFactor",
        "Base rate factor",
        "OffBalance*(1+SelectedChange)",
        PRECISE,
        "= {OffBalance} × [1 + {change}]",
    )
    line("current", "Current base rate", 'IF(BaseRate="","Not given",BaseRate)', MONEY)
    proposed = 'IF(BaseRate="","",BaseRate*BaseRateFactor)'
    line("NewBaseRate", "Proposed base rate", proposed, MONEY, "= {BaseRateFactor} × {current}, before any caps")
    if len(book.lines) == 1:
        book.headline("Factor on the base rate", "BaseRateFactor", PRECISE)
    direct = Call.of("XA_CLASS_RELATIVITIES", "ClassNames", "ClassPremium", "ClassLoss", "ClassCurrent")
    direct = direct.using(selected=Call.of("XA_TRIM", "ClassSelected"), overall_change="SelectedChange")
    direct = direct.pick(output="balance", row="base_rate_factor", column="value")
    book.reconcile("The base rate factor agrees with XA_CLASS_RELATIVITIES", "BaseRateFactor", direct, PRECISE)
