"""The class plan's policies: banded, summed to cells and then by level."""

from xl_actuary.spreadsheet.styles import AMOUNT, GENERAL, LABEL, MONEY, TEXT, WHOLE
from xl_actuary.templates.class_plan.calls import EXPERIENCE, on_cells
from xl_actuary.templates.class_plan.sizes import Sizes
from xl_actuary.templates.kit import Book, Call, Column, Formula, LaidTable, literal

_CELLS = Call.of(
    "XA_CELLS", "Variables", "Exposure", counts="Claims", losses="Losses", rates="CurrentRates", **EXPERIENCE
)


def _tested(name: str) -> Formula:
    return Formula(f'IF(N(HeldOutShare)>0,"held_out_{name}","{name}")')


# For each column of the cells: its defined name, its header, and the column of XA_CELLS that fills it.
_SUMS: list[tuple[str, str, str | Formula]] = [
    ("CellPolicies", "Policies", "policies"),
    ("CellExposure", "Exposure", "exposure"),
    ("CellClaims", "Claims", "counts"),
    ("CellLosses", "Capped losses", "losses"),
    ("FittedExposure", "Fitted exposure", "fitted_exposure"),
    ("FittedClaims", "Fitted claims", "fitted_counts"),
    ("FittedLosses", "Fitted losses", "fitted_losses"),
    ("TestedExposure", "Tested exposure", _tested("exposure")),
    ("TestedLosses", "Tested losses", _tested("losses")),
    ("ListedRates", "Rate on Policies", Formula('IF(COUNT(CurrentRates)>0,"rate","")')),
]
_MOMENTS = ("Policies", "Exposure squared", "Exposure losses", "Losses squared")


def check_policies(book: Book) -> None:
    for claim, faulty in [
        ("A policy has losses if, and only if, it has claims", "--((Claims>0)<>(Losses>0))"),
        ("Each policy with claims has exposure", "(Claims>0)*(Exposure=0)"),
    ]:
        book.check(claim, f"SUMPRODUCT({faulty})=0", f'"it is not so in "&SUMPRODUCT({faulty})&" rows"')
    book.check(
        "CurrentRates has an entry for each policy, or for none",
        "OR(COUNT(CurrentRates)=0,COUNT(CurrentRates)=COUNT(Exposure))",
    )


def bands(book: Book, sizes: Sizes) -> None:
    automatic = Call.of("XA_BAND", "Variables", literal("auto"), weights="Exposure", bands="MostBands")
    spill = automatic.pick(output="edges", headers=False)
    columns = [Column("name", "Variable", LABEL, spill=spill, name="VariableNames"), Column("edges", "Edges", TEXT)]
    suggested = book.workings("Suggested bands").table(columns, sizes.variables, numbered=False)
    own = "INDEX(BandEdges,MATCH({name},BandedVariables,0))"
    columns = [
        Column("name", "Variable", LABEL, formula='INDEX(VariableNames,{n})&""'),
        Column("edges", "Edges", TEXT, formula=f'IF(IFERROR({own}="",TRUE),{suggested.same_row("edges")}&"",{own})'),
    ]
    book.workings("Bands in force").table(columns, sizes.variables, numbered=False, name="EdgesInForce")
    check_known(book, "BandedVariables", "VariableNames", "Each variable on Bands is on Policies")


def check_known(book: Book, keys: str, known: str, claim: str) -> None:
    """Fail, and name, the entries of an input that are not among some labels."""
    entry = f"INDEX({keys},{{n}})"
    stray = Column(
        "stray", "Entry", LABEL, formula=f'IF({entry}="","",IF(ISERROR(MATCH({entry},{known},0)),{entry},""))'
    )
    strays = book.workings(f"Unknown in {keys}").table([stray], book.data.room(keys), numbered=False)
    named = f'_xlfn.TEXTJOIN(", ",TRUE,{strays["stray"]})'
    book.check(claim, f'{named}=""', f'"there is no "&{named}')


def cells(book: Book, sizes: Sizes) -> None:
    wanted = Column("name", "Column", TEXT, cells=[source for _, _, source in _SUMS])
    sums = book.workings("Columns of the cells").table([wanted], len(_SUMS), numbered=False)["name"]
    sheet = book.worksheet("Cells", "Policies summed to rating cells")
    sheet.heading("Levels")
    spill = _CELLS.using(column="VariableNames")
    columns = [
        Column(f"x{place}", Formula(f'INDEX(VariableNames,{place + 1})&""'), LABEL, spill=None if place else spill)
        for place in range(sizes.variables)
    ]
    sheet.table(columns, sizes.cells, numbered=False, name="CellVariables")
    sheet.beside()
    sheet.heading("Sums")
    columns = [
        Column(name.lower(), header, MONEY, spill=None if place else _CELLS.using(column=sums), name=name, width=14)
        for place, (name, header, _) in enumerate(_SUMS)
    ]
    sheet.table(columns, sizes.cells, numbered=False)
    sheet.beside()
    sheet.heading("For the Gini index's standard error")
    moments = _CELLS.pick(output="moments", headers=False)
    columns = [Column(f"x{place}", x, GENERAL, spill=None if place else moments) for place, x in enumerate(_MOMENTS)]
    sheet.table(columns, sizes.cells, numbered=False, name="CellMoments")
    book.reconcile("The cells hold all the exposure", "SUM(CellExposure)", "SUM(Exposure)")
    book.reconcile("The cells hold all the claims", "SUM(CellClaims)", "SUM(Claims)", AMOUNT)


def levels(book: Book, sizes: Sizes) -> LaidTable:
    """Each level's experience and current relativity."""
    one_way = on_cells(
        "XA_ONE_WAY", "CellVariables", "CellExposure", counts="CellClaims", losses="CellLosses", factors="VariableNames"
    ).pick(order="natural", column=["term", "factor", "level", "exposure", "counts", "losses"])
    current = "INDEX(CurrentRelativities,MATCH({term},CurrentLevels,0))"
    columns = [
        Column("term", "Term", LABEL, spill=one_way, name="Terms", width=sizes.term_width),
        Column("variable", "Variable", LABEL, name="TermVariables"),
        Column("level", "Level", LABEL),
        Column("exposure", "Exposure", AMOUNT),
        Column("claims", "Claims", WHOLE),
        Column("losses", "Capped losses", AMOUNT, width=16),
        Column("current", "Current relativity", GENERAL, formula=f"IFERROR({current},1)"),
    ]
    table = book.workings("Experience by level").table(columns, sizes.levels, numbered=False)
    book.check("Every level has exposure", f"MIN({table['exposure']})>0", table.first_where("exposure", "0"))
    check_known(book, "CurrentLevels", "Terms", "Each level with a current relativity is in the plan")
    return table
