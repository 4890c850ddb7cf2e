"""The Checks sheet, and the status that it adds up to."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import literal
from xl_actuary.spreadsheet.styles import Style
from xl_actuary.templates.kit.canvas import Canvas, Formula, gated
from xl_actuary.templates.kit.tables import Column, lay_headers

SHEET = "Checks"
ALL_WELL = "All checks pass"
PASSES, FAILS, WARNS, UNUSED = "OK", "Fails", "Warning", "Not used"

_COLUMNS = [
    Column("check", "Check", styles.TEXT, width=76),
    Column("result", "Result", styles.GENERAL, width=10),
    Column("figure", "Figure", styles.GENERAL, width=17),
    Column("against", "Against", styles.GENERAL, width=17),
    Column("said", "What is wrong", styles.REMARK, width=70),
]
_WIDTH = len(_COLUMNS)
_HEADER_ROW = 7


@dataclass(frozen=True)
class Check:
    """A formula that should be TRUE. An error counts against it.

    Attributes:
        condition: It may call the two `figures` {figure} and {against}.
        detail: A formula for text that names what is wrong.
        gate: The name of a cell that says whether the check is in use.
        warns_on: For what is only doubtful, the exhibit that says so. `label` is then the doubt itself.
    """

    label: str
    condition: str
    gate: str = ""
    detail: str = ""
    figures: tuple[str, ...] = ()
    style: Style = field(default_factory=dict, compare=False)
    warns_on: str | None = None


@dataclass(frozen=True)
class Remark:
    """A labelled formula below the checks: a gate, which has a name, or a function's notes."""

    label: str
    formula: str
    name: str = ""


def lay_out(checks: Sequence[Check], gates: Sequence[Remark], notes: Sequence[Remark]) -> Canvas:
    canvas = Canvas(SHEET)
    canvas.put_title("Checks", 'Caption&""')
    lay_headers(canvas, Area(SHEET, _HEADER_ROW, 1), _COLUMNS)
    for number, check in enumerate(checks):
        _lay_check(canvas, check, row_of(number))
    results = row_of(0).part(0, 1, len(checks))
    _lay_status(canvas, results)
    for outcome, style in [(PASSES, styles.GOOD), (FAILS, styles.BAD), (WARNS, styles.DOUBTFUL)]:
        canvas.highlights.append((results, f"{results.part().a1}={literal(outcome)}", style))
    row = row_of(len(checks))
    for heading, remarks in [("What the functions assumed", notes), ("Which parts have their inputs", gates)]:
        canvas.put(row := row.part(1), heading if remarks else None, styles.HEADING)
        for remark in remarks:
            canvas.put(row := row.part(1), remark.label, styles.PARAGRAPH)
            canvas.wrap(row.part(0, 1, width=_WIDTH - 1), Formula(remark.formula), styles.PARAGRAPH)
            canvas.name_area(remark.name, row.part(0, 1))
        row = row.part(1)
    return canvas


def row_of(number: int) -> Area:
    return Area(SHEET, _HEADER_ROW + 1 + number, 1)


def said_by(number: int) -> Area:
    """The cell that words a check's failure or warning, and is otherwise empty."""
    return row_of(number).part(0, _WIDTH - 1)


def _lay_check(canvas: Canvas, check: Check, row: Area) -> None:
    result, figure, against, said = (row.part(0, across) for across in range(1, _WIDTH))
    condition = check.condition.replace("{figure}", figure.a1).replace("{against}", against.a1)
    bad = literal(FAILS if check.warns_on is None else WARNS)
    outcome = f"IF(IFERROR({condition},FALSE),{literal(PASSES)},{bad})"
    canvas.put(row, check.label, styles.TEXT)
    canvas.put(result, Formula(gated(outcome, check.gate, literal(UNUSED))), styles.GENERAL)
    for cell, formula in zip((figure, against), check.figures, strict=False):
        canvas.put(cell, Formula(gated(f'IFERROR({formula},"n/a")', check.gate)), check.style)
    detail = f'&IFERROR(": "&{check.detail},"")' if check.detail else ""
    canvas.put(said, Formula(f'IF({result.a1}={bad},{row.a1}{detail},"")'), styles.REMARK)


def _lay_status(canvas: Canvas, results: Area) -> None:
    failing = f"COUNTIF({results.absolute},{literal(FAILS)})"
    said = results.part(0, _WIDTH - 2, results.height).absolute
    first = f"INDEX({said},MATCH({literal(FAILS)},{results.absolute},0))"
    status = f'IF({failing}=0,{literal(ALL_WELL)},{failing}&" failing. Not so: "&{first})'
    warnings = f"COUNTIF({results.absolute},{literal(WARNS)})"
    for row, (label, name, formula) in enumerate(
        [("Overall", "Status", status), ("Warnings", "Warnings", warnings)], 4
    ):
        canvas.put(Area(SHEET, row, 1), label, styles.STRONG)
        canvas.wrap(Area(SHEET, row, 2, width=_WIDTH - 1), Formula(formula), styles.PARAGRAPH | styles.STRONG)
        canvas.name_area(name, Area(SHEET, row, 2))
    colour_status(canvas, canvas.names["Status"], canvas.names["Warnings"])


def colour_status(canvas: Canvas, status: Area, warnings: Area) -> None:
    passed = f"{status.a1}={literal(ALL_WELL)}"
    canvas.highlights += [(status, passed, styles.GOOD), (status, f"NOT({passed})", styles.BAD)]
    canvas.highlights.append((warnings, f"{warnings.a1}>0", styles.DOUBTFUL))
