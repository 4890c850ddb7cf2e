"""The experience as the functions take it, and the exhibit of estimates and selections."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.styles import (
    AMOUNT,
    FINE_PERCENT,
    FOOTNOTE,
    GENERAL,
    LABEL,
    MONEY,
    PERCENT,
    PRECISE,
    TEXT,
    Style,
)
from xl_actuary.templates.credibility.inputs import ESTIMATES, ROWS
from xl_actuary.templates.kit import Book, Call, Chart, Column, Formula, LaidTable, Series, Sheet
from xl_actuary.templates.kit.input_sheets import body_of

# A variance may be of any size, with the units of the ratios.
_VARIANCE = GENERAL | {"num_format": "[>=100]#,##0;[>=0.001]0.00000;0.000E+00"}
_LARGEST_OFF_BALANCE = 0.05
# Complements that are not scaled differ from the experience by more than this multiple only in another unit.
_FURTHEST_COMPLEMENTS = 10


@dataclass(frozen=True)
class Source:
    """The experience, in the form for which the workbook was made.

    Attributes:
        reading: A call with the arguments and options that every function takes.
        timing: The options that tell the periods of a listing.
        total_weight: A formula for the weight of all the figures, as they were given.
        room: The rows of a table by class.
        label_width: The width of a column of classes.
        style: The look of a ratio.
    """

    reading: Call
    timing: dict[str, str]
    total_weight: str
    room: int
    label_width: float
    style: Style

    def call(self, function: str) -> Call:
        return Call(function, self.reading.arguments, self.reading.options)

    def classes(self, call: Call) -> Column:
        return Column("class", "Class", LABEL, spill=call.pick(column="class"), width=self.label_width)

    def ratio(self, key: str, header: str, call: Call, note: str = "") -> Column:
        return Column(key, header, self.style, spill=call.pick(column=key), note=note, width=10)


@contextmanager
def experience(book: Book) -> Iterator[Source]:
    data, grid = book.data, body_of(book.area("Ratios"))
    is_listed = data.has("RowFigures") and not data.has("Ratios")
    used, unused = ("RowFigures", f"{grid},{body_of(book.area('Weights'))}") if is_listed else (grid, ",".join(ROWS))
    advice = '"clear one of the two forms, or carry the workbook forward"'
    book.check("The experience is all in the form for which this workbook was made", f"COUNTA({unused})=0", advice)
    with book.provided("HasExperience", f"COUNT({used})>0", "figures, on Rows" if is_listed else "figures, on Inputs"):
        reading, timing, weight = _listing() if is_listed else _grids(book)
        reading = reading.using(amounts='Figures="amounts"', class_complements=_complements(book))
        side = "Classes" if is_listed else "Ratios"
        room = data.room_for(len(data.labels(side)), data.room("Ratios"))
        yield Source(reading, timing, weight, room, data.label_width(side), _ratio_style(book, is_listed))


def _listing() -> tuple[Call, dict[str, str], str]:
    weight = "IF(COUNT(RowWeights)=0,COUNT(RowFigures),SUM(RowWeights))"
    reading = Call.of("", "Classes", "RowFigures", weights="RowWeights").pick(order="natural")
    return reading, {"periods": "Periods"}, weight


def _grids(book: Book) -> tuple[Call, dict[str, str], str]:
    ratios, weights = book.area("Ratios"), book.area("Weights")
    # The two have the same room, unless they differ.
    height, width = min(ratios.height, weights.height), min(ratios.width, weights.width)
    has_none = f"COUNT({body_of(weights)})=0"
    for what, part in [("classes", (1, 0, height - 1, 1)), ("periods", (0, 1, 1, width - 1))]:
        differing = f"SUMPRODUCT(--({ratios.part(*part)}<>{weights.part(*part)}))"
        book.check(f"Inputs and Weights list the same {what} in the same order", f"OR({has_none},{differing}=0)")
    book.check("Inputs has more than one period", f"COUNTA({ratios.part(0, 1, width=ratios.width - 1)})>1")
    classes, figures = ratios.part(height=ratios.height), _beside_labels(ratios)
    reading = Call.of("", classes, figures, weights=_beside_labels(weights), period_header="TRUE").pick(order="natural")
    return reading, {}, f"IF({has_none},COUNT({body_of(ratios)}),SUM({body_of(weights)}))"


def _beside_labels(block: Area) -> Area:
    return block.part(0, 1, block.height, block.width - 1)


def _complements(book: Book) -> Area:
    """The classes that have a complement, beside it. With none, the range is blank."""
    figure = "INDEX(Complements,{n})"
    columns = [
        Column("class", "Class", LABEL, formula=f'IF({figure}="","",INDEX(ComplementClasses,{{n}}))'),
        Column("complement", "Complement", PRECISE, formula=figure),
    ]
    book.check("Every complement has its class", 'SUMPRODUCT((Complements<>"")*(ComplementClasses=""))=0')
    return book.workings("Complements").table(columns, book.data.room("Complements"), numbered=False).body


def _ratio_style(book: Book, is_listed: bool) -> Style:
    """Decimals to suit the overall ratio: a loss per unit of payroll, a frequency or an average claim."""
    data = book.data
    names = ("RowFigures", "RowWeights") if is_listed else ("Ratios", "Weights")
    cells = [data[name] if is_listed else [cell for row in data[name][1:] for cell in row[1:]] for name in names]
    figures, weights = ([abs(cell) for cell in column if isinstance(cell, float)] for column in cells)
    base = sum(weights) if data["Figures"] == "amounts" else len(figures)
    usual = sum(figures) / base if base else 1.0
    looks = [(10_000, AMOUNT), (100, MONEY), (0.1, PRECISE)]
    return next((style for least, style in looks if usual >= least), PRECISE | {"num_format": "0.000000"})


def lay_out(book: Book, source: Source) -> LaidTable:
    sheet = book.exhibit("Estimates", "Credibility estimates")
    fit = source.call("XA_CREDIBILITY").using(method="Method", rebalance="Rebalance")
    parameters = fit.pick(output="parameters", column="value")
    sheet.figure("Collective", "Collective mean", parameters.pick(row="collective"), source.style)
    sheet.figure("WithinVariance", "Variance within", parameters.pick(row="within_variance"), _VARIANCE)
    sheet.figure("BetweenVariance", "Variance between", parameters.pick(row="between_variance"), _VARIANCE)
    sheet.take()
    table = sheet.table(_columns(book, source, fit), source.room, judgment=ESTIMATES)
    sheet.assumptions("Method", "Figures")
    said = 'IF(Rebalance=FALSE,"The complements are as given.","The complements given were scaled to the experience.")'
    sheet.paragraph(Formula(f'IF(COUNT(Complements)=0,"",{said})'), FOOTNOTE)

    book.headline("Collective mean", "Collective", source.style)
    book.headline("Average credibility", "AverageCredibility", PERCENT, "AVERAGE(Credibilities)")
    selected, own = (f"SUMPRODUCT({table['weight']},{table[key]})" for key in ("selected", "mean"))
    balance = f'IF({own}=0,"",ROUND({selected}/{own}-1,10))'
    book.headline("Selections over experience, less 1", "OffBalance", FINE_PERCENT, balance)
    _check(book, sheet, source, fit, table)
    weight, z = book.chart_data(table, "weight", "z")
    series = [Series("Credibility", weight, z, "points")]
    sheet.chart(
        Chart("Credibility by weight", "Weight", "Credibility", series, x_format="#,##0", y_format="0%", y_max=1)
    )
    return table


def _columns(book: Book, source: Source, fit: Call) -> list[Column]:
    own = Column("own", "Complement", source.style, spill=fit.pick(column="complement").otherwise('""'))
    (complements,) = book.chart_columns("Complements in use", source.room, [own])
    return [
        source.classes(fit),
        Column("weight", "Weight", AMOUNT, spill=fit.pick(column="weight"), width=16),
        source.ratio("mean", "Own mean", fit),
        Column(
            "z",
            "Credibility",
            PERCENT,
            spill=fit.pick(column="credibility"),
            name="Credibilities",
            note="= w ÷ (w + variance within ÷ variance between), where w is {weight} × {complement} ÷ collective "
            "mean. Under unequal, each class has its own variance within.",
            width=10,
        ),
        Column(
            "complement",
            "Complement",
            source.style,
            formula=f"IF(COUNT(Complements)=0,Collective,INDEX({complements},{{n}}))",
            note="The class's own, if complements are given, and otherwise the collective mean.",
            name="ComplementsInUse",
        ),
        Column(
            "indicated",
            "Indicated",
            source.style,
            formula='IF({mean}="",0,{z}*{mean})+(1-{z})*{complement}',
            note="= {z} × {mean} + [1 − {z}] × {complement}",
            width=11,
        ),
        Column(
            "selected",
            "Selected",
            source.style,
            formula=ESTIMATES.entry("Overrides", "{indicated}"),
            note="{indicated}, unless overruled for the reason given.",
            name="Selected",
            width=11,
        ),
    ]


def _check(book: Book, sheet: Sheet, source: Source, fit: Call, table: LaidTable) -> None:
    notes = fit.pick(output="notes", errors="text")
    said = book.workings("What the fit found").figure("", "Notes", f'_xlfn.TEXTJOIN(" ",TRUE,{notes})', TEXT)
    book.check("The experience can be fitted", "ISNUMBER(Collective)", str(said))
    signs = ",".join(f'ISNUMBER(FIND("{words}",{said}))' for words in ("as amounts do", "like ratios"))
    book.check("The figures are ratios or amounts, as Inputs says", f"NOT(OR({signs}))", '"they look like the other"')
    estimates = f"SUM({fit.pick(column='estimate')})"
    book.reconcile("The estimates agree with XA_CREDIBILITY", f"SUM({table['indicated']})", estimates, source.style)
    book.reconcile("Every weight has its figure", f"SUM({table['weight']})", source.total_weight, AMOUNT)
    level = f"Collective*SUM({table['weight']})/SUMPRODUCT({table['weight']},{table['mean']})"
    is_near = f"AND({level}<{_FURTHEST_COMPLEMENTS},{level}>1/{_FURTHEST_COMPLEMENTS})"
    book.check("The complements are in the unit of the ratios", f"IF(COUNT(Complements)=0,TRUE,{is_near})")
    sheet.warn("The classes differ no more than chance explains, so none has credibility", "BetweenVariance=0")
    sheet.warn(
        f"The selections miss the experience by over {_LARGEST_OFF_BALANCE:.0%}",
        f"ABS(OffBalance)>{_LARGEST_OFF_BALANCE}",
    )
    book.notes("estimates", fit)
