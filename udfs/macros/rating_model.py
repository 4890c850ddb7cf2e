"""The ribbon's way to a GLM."""

from collections.abc import Sequence

from xl_actuary import call
from xl_actuary.cells import DataTable, Grid
from xl_actuary.cells.grid import TEXT
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import name_key
from xl_actuary.fitting.design_terms import split_list
from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.hosts.ribbon.macros import macro
from xl_actuary.hosts.ribbon.reports import Report, checked, selected_data
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import Call

# For each part that a column can play: the question, and words that suggest it, likeliest first.
_ROLES = {
    "losses": ("Which column holds the losses?", ("incurred", "loss", "amount", "paid", "cost")),
    "counts": ("Which column holds the claim counts?", ("count", "nclaim", "claims", "freq")),
    "exposure": ("Which column holds the exposure?", ("expo", "years")),
}
_NONE = "none"
_AMOUNTS = dict.fromkeys(("exposure", "counts", "weight", "losses", "expected"), "#,##0")
_FORMATS = {"": "#,##0.000", "level": "General", "degrees_of_freedom": "0"} | _AMOUNTS


@macro("Fit rating model", "Analyse", "ChartTrendline")
def fit_rating_model(desktop: Desktop) -> None:
    """Fits relativities to the selected policies: frequency times severity, or either counts or losses alone."""
    area = selected_data(desktop)
    table = DataTable.of(Grid.of("The selection", desktop.values(area)).trimmed())
    roles = _ask_roles(desktop, table)
    variables = None if roles is None else _ask_variables(desktop, table, list(roles.values()))
    if roles is None or variables is None:
        return
    columns = {role: area.part(0, table.names.index(name), area.height) for role, name in roles.items()}
    predictors, settings = _predictors(area, table.names, *variables)
    exposure = columns.get("exposure", 1)
    if "counts" in columns and "losses" in columns:
        function, arguments = "XA_FREQ_SEV", [columns["counts"], columns["losses"], exposure, predictors]
        ranges, sections = {}, {"Relativities": "relativities", "Fit": "fit"}
    else:
        function, arguments = "XA_GLM", [columns.get("counts") or columns["losses"], predictors]
        settings |= {"family": "tweedie", "power": "fit"} if "losses" in columns else {}
        ranges = {"exposure": exposure}
        sections = {"Relativities": "relativities", "Dropping each variable": "drop_one", "Fit": "fit"}

    desktop.status("Fitting the rating model")
    given = [*arguments, *(item for pair in (ranges | settings).items() for item in pair)]
    checked(call(function, *(desktop.values(item) if isinstance(item, Area) else item for item in given)))
    model = Call.of(function, *arguments, **ranges).pick(**settings)
    predicted = model.pick(output="predict", column="predicted")
    report = Report(desktop, "Rating model", f"Rating model for {area.sheet}, {area.a1}")
    blocks = {heading: model.pick(output=output) for heading, output in sections.items()}
    blocks["Lift, on the rows fitted"] = Call.of(
        "XA_LIFT", columns.get("losses") or columns["counts"], predicted, exposure=exposure
    )
    for heading, formula in (blocks | {"Notes": model.pick(output="notes")}).items():
        report.heading(heading)
        report.formula(formula, _FORMATS)


def _ask_roles(desktop: Desktop, table: DataTable) -> dict[str, str] | None:
    """The column for each role that has one; None if the user cancels."""
    roles: dict[str, str] = {}
    for role, (question, words) in _ROLES.items():
        free = [name for name in table.names if name not in roles.values() and _is_numeric(table, name)]
        guess = next((name for word in words for name in free if word in name_key(name)), _NONE)
        answer = desktop.ask(f"{question} Type its header, or {_NONE}.", guess)
        if answer is None:
            return None
        if name_key(answer) not in ("", _NONE):
            roles[role] = table.spelling(answer)
    if not roles.keys() & {"counts", "losses"} or len(set(roles.values())) < len(roles):
        raise InputError("A rating model needs a column of claim counts or of losses, and no column used twice.")
    return roles


def _ask_variables(desktop: Desktop, table: DataTable, taken: list[str]) -> tuple[list[str], list[str]] | None:
    """The rating variables, and the numeric ones that are categories; None if the user cancels."""

    def ask(question: str, default: list[str]) -> list[str] | None:
        answer = desktop.ask(f"{question} Separate them with commas.", ", ".join(default) or _NONE)
        if answer is None:
            return None
        return [] if name_key(answer) == _NONE else [table.spelling(name) for name in split_list(answer, table.names)]

    others = [name for name in table.names if name not in taken and not _is_identifier(table, name)]
    variables = ask("Which columns are the rating variables?", others)
    if variables is None:
        return None
    if not variables or set(variables) & set(taken):
        raise InputError("Name one or more rating variables, other than the counts, losses and exposure.")
    numeric = [name for name in variables if _is_numeric(table, name)]
    few = [name for name in numeric if len(set(table.column(name).cells.ravel())) <= 10]
    factors = ask("Which columns of numbers are categories, not slopes?", few) if numeric else []
    return None if factors is None else (variables, factors)


def _predictors(
    area: Area, names: Sequence[str], variables: list[str], factors: list[str]
) -> tuple[Area, dict[str, object]]:
    """One range that spans the variables, and options that leave out any other columns within it."""
    first, *_, last = sorted(map(names.index, variables * 2))
    lists = {"factors": factors, "terms": [f"-{name}" for name in names[first:last] if name not in variables]}
    settings: dict[str, object] = {name: entries for name, entries in lists.items() if entries}
    return area.part(0, first, area.height, last - first + 1), settings | {"base_levels": "largest", "order": "natural"}


def _is_numeric(table: DataTable, name: str) -> bool:
    return not (table.column(name).kinds == TEXT).any()


def _is_identifier(table: DataTable, name: str) -> bool:
    """Whether a column looks like a policy number: text or whole numbers, different in every row."""
    column = table.column(name)
    return len(table) > 30 and len(set(column.cells.ravel())) == len(table) and not (column.values % 1 > 0).any()
