"""The rate indication template's exhibits that span its coverages: the overall change, and the final rates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from xl_actuary.core.labels import show
from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, LABEL, MONEY, PERCENT, PRECISE, Style
from xl_actuary.templates.kit import Book, Chart, Column, Data, Formula, Segment, Series
from xl_actuary.templates.rate_indication.classes import CLASS_RATES
from xl_actuary.templates.rate_indication.exhibits import Exhibit, Filing, worked
from xl_actuary.templates.rate_indication.impact import IMPACT

_NAME_WIDTH = 26
_CENT = 0.01


@dataclass(frozen=True)
class Coverage:
    """One coverage, seen from outside its own exhibits. `coverage["LossRatio"]` is the name that that cell took."""

    segment: Segment
    data: Data
    filing: Filing

    def __getitem__(self, name: str) -> str:
        return self.segment[name]

    @property
    def title(self) -> str:
        """A formula for its name."""
        unnamed = f'"Coverage {self.segment.number}"' if self.segment.count > 1 else '"All"'
        return f'IF({self["Coverage"]}="",{unnamed},{self["Coverage"]})'

    def latest(self, name: str) -> str:
        return f"INDEX({self[name]},COUNT({self['ExperienceYears']}))"

    def either(self, exhibit: str, formula: str, otherwise: str) -> str:
        """`formula` while one of its optional exhibits is there and has its inputs."""
        if exhibit not in self.filing:
            return otherwise
        return f"IF({self[self.filing[exhibit].sheet.gate]},{formula},{otherwise})"


def _each(coverages: Sequence[Coverage], formula: Callable[[Coverage], str], *total: str) -> list[Formula]:
    return [*(Formula(formula(coverage)) for coverage in coverages), *map(Formula, total)]


def _names(coverages: Sequence[Coverage], *total: str) -> Column:
    titles = _each(coverages, lambda coverage: coverage.title, *total)
    return Column("coverage", "Coverage", LABEL, cells=titles, width=_NAME_WIDTH, wraps=True)


def lay_out_change(book: Book, exhibit: Exhibit, coverages: Sequence[Coverage]) -> None:
    def averaged(key: str, header: str, name: str, style: Style) -> Column:
        total = f"SUMPRODUCT({{{key}.earlier}},{{premium.earlier}})/{{premium}}"
        return Column(key, header, style, cells=_each(coverages, lambda own: own[name], total), width=11)

    sheet, width = exhibit.sheet, max(coverage.data.amount_width("EarnedPremium") for coverage in coverages) + 4
    sheet.gate = book.gate
    premiums = _each(coverages, lambda own: own.latest("OnlevelPremium"), "SUM({premium.earlier})")
    sources = _each(coverages, lambda own: f'"{own.filing["Indication"].number}"', '""')
    weighting = "Of the latest year. It weights the totals of {ratio} to {selected}."
    columns = [
        _names(coverages, '"Total"'),
        Column("premium", "Premium at current rates", AMOUNT, cells=premiums, note=weighting, width=width),
        averaged("ratio", "Projected loss and LAE ratio", "LossRatio", PERCENT),
        averaged("indicated", "Indicated change", "IndicatedChange", CHANGE),
        averaged("weighted", "With credibility", "WeightedChange", CHANGE),
        averaged("selected", "Selected change", "SelectedChange", CHANGE),
        worked("effect", "Change in premium", "{premium}*{selected}", AMOUNT, width=width),
        Column("source", "Exhibit", LABEL | {"align": "right"}, cells=sources, width=8),
    ]
    table = exhibit.table(columns, len(coverages), total=True)
    sheet.assumptions("EffectiveDate", "InForceMonths", "TermMonths")
    latest = ",".join(f"MAX({coverage['ExperienceYears']})" for coverage in coverages)
    sheet.warn("The coverages' latest years differ", f"STDEVP({latest})>0")
    own, book.headlines = book.headlines, []
    book.headline("Overall indicated change, with credibility", "OverallIndicated", CHANGE, table.total("weighted"))
    book.headline("Overall selected change", "OverallChange", CHANGE, table.total("selected"))
    book.headlines += own
    names, weighted, selected = (table[key].part(height=len(coverages)) for key in ("coverage", "weighted", "selected"))
    series = [Series("Credibility-weighted", names, weighted), Series("Selected", names, selected)]
    sheet.chart(Chart("Rate change by coverage", "Coverage", "Change", series, "column", y_format="0%"))


def _rounded(rate: str) -> str:
    return f"IF(N(RateRounding)>0,ROUND({rate}/RateRounding,0)*RateRounding,{rate})"


def _rate_style(data: Data) -> Style:
    """With the decimals that the rounding leaves."""
    is_fine = isinstance(unit := data["RateRounding"], float) and unit < _CENT
    return PRECISE if is_fine else MONEY


def lay_out_rates(book: Book, coverages: Sequence[Coverage]) -> None:
    def each(key: str, header: str, style: Style, formula: Callable[[Coverage], str], note: str = "") -> Column:
        return Column(key, header, style, cells=_each(coverages, formula), note=note, width=11)

    exhibit = Exhibit.add(book, "Final rates", "Final rates")
    exhibit.sheet.heading("Base rates")
    columns = [
        _names(coverages),
        each("change", "Selected change", CHANGE, lambda own: own["SelectedChange"]),
        each("balance", "Off-balance of classes", PRECISE, lambda own: own.either(CLASS_RATES, own["OffBalance"], "1")),
        each("caps", "To recover the caps", PRECISE, lambda own: own.either(IMPACT, own["CapFactor"], "1")),
        Column(
            "factor",
            "Factor on the base rate",
            PRECISE,
            formula="(1+{change})*{balance}*{caps}",
            note="= [1 + {change}] × {balance} × {caps}",
            width=11,
        ),
        each(
            "now",
            "Current base rate",
            _rate_style(book.data),
            lambda own: f'IF({own["BaseRate"]}="","",{own["BaseRate"]})',
        ),
        Column(
            "new",
            "Final base rate",
            _rate_style(book.data),
            formula=f'IF({{now}}="","",{_rounded("{now}*{factor}")})',
            note="= {factor} × {now}, rounded",
            name="FinalBaseRates",
            width=11,
        ),
    ]
    table = exhibit.table(columns, len(coverages))
    exhibit.sheet.assumptions("EffectiveDate", "RateRounding")
    for row, coverage in enumerate(coverages):
        if CLASS_RATES in coverage.filing:
            _class_rates(exhibit, coverage, *(table[key].part(row).absolute for key in ("factor", "now", "new")))


def _class_rates(exhibit: Exhibit, coverage: Coverage, factor: str, now: str, new: str) -> None:
    def of_class(name: str) -> str:
        return f"INDEX({coverage[name]},{{n}})"

    def rate(key: str, header: str, base: str, relativity: str) -> Column:
        formula = f'IF({base}="","",{_rounded(f"{base}*{relativity}")})'
        return Column(key, header, _rate_style(coverage.data.common), formula=formula, width=11)

    sheet, source = exhibit.sheet, coverage.filing[CLASS_RATES]
    name = coverage.either(CLASS_RATES, f'IF({of_class("ClassNames")}="","",{of_class("ClassNames")})', '""')
    change = f'IF({now}="",{factor}*{{selected}}/{{current}},{{new}}/{{now}})-1'
    columns = [
        Column("class", "Class", LABEL, formula=name, wraps=True),
        Column("current", "Current relativity", PRECISE, formula=of_class("ClassCurrent"), width=11),
        Column("selected", "Final relativity", PRECISE, formula=of_class("ClassSelected"), width=11),
        rate("now", "Current rate", now, "{current}"),
        replace(rate("new", "Final rate", new, "{selected}"), name=coverage["FinalRates"]),
        Column("change", "Change", CHANGE, formula=change, width=11),
    ]
    title = show(coverage.data["Coverage"] or f"Coverage {coverage.segment.number}")
    hint = f"Each rate is the base rate times the relativity, rounded. The relativities are from {source}."
    sheet.heading(f"Rates by class: {title}" if coverage.segment.count > 1 else "Rates by class", hint)
    sheet.table(columns, coverage.data.room("ClassNames"), numbered=False)
