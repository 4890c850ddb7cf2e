"""The calls and formats that several of the class plan's exhibits share."""

from xl_actuary.spreadsheet.styles import FACTOR, Style
from xl_actuary.templates.kit import Book, Call, Column, Formula

RELATIVITY = FACTOR | {"num_format": "#,##0.000"}
TERM = 'INDEX(Terms,{n})&""'

AS_LEVELS = {"factors": "VariableNames", "base_levels": "BaseLevels"}
EXPERIENCE = {
    "band_edges": "EdgesInForce",
    "held_out": "N(HeldOutShare)",
    "random_state": "RandomState",
    "max_loss": "LossCap",
}

# The name of the gate, its formula and what it waits for, for `Book.provided`.
HAS_CURRENT_RATES = (
    "HasCurrentRates",
    "COUNT(CurrentBaseRate)+COUNT(CurrentRates)>0",
    "current rates: CurrentBaseRate on Rates, or CurrentRates on Policies",
)


def is_complete(column: object, like: str = "Terms") -> str:
    """A formula for whether a column has a number in each row that another has filled."""
    return f"COUNT({column})=COUNTA({like})"


def once(condition: str, formula: object) -> list[Formula]:
    """The cells of a column whose spill waits for a condition."""
    return [Formula(f'IF({condition},{formula},"")')]


def shows_current_rates(book: Book) -> bool:
    """Whether the parts that compare with current rates are laid out."""
    return book.is_blank or book.data.has("CurrentBaseRate") or book.data.has("CurrentRates")


def on_cells(function: str, *arguments: object, **options: object) -> Call:
    """No row of the cells is a total, even if it should look like one."""
    return Call.of(function, *arguments, **options).pick(find_totals=False)


def rated(relativities: object, **options: object) -> Call:
    """Each cell's rate under a column of relativities, one for each of the Terms."""
    return on_cells("XA_APPLY_RELATIVITIES", "CellVariables", "Terms", relativities, **options).pick(column="predicted")


def ratio(key: str, header: str, style: Style, top: str, bottom: str, width: float = 11) -> Column:
    formula = f'IF({bottom}=0,"",{top}/{bottom})'
    return Column(key, header, style, formula=formula, total=formula, note=f"= {top} ÷ {bottom}", width=width)
