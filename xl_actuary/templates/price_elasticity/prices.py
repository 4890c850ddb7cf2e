"""Each segment's optimised and selected rate change."""

from xl_actuary.spreadsheet.styles import AMOUNT, CHANGE, MONEY, PERCENT, WHOLE
from xl_actuary.templates.kit import Book, Column, Sheet, check_units
from xl_actuary.templates.price_elasticity.inputs import (
    OPTIMISED,
    OWN_OFFERS,
    PRICES,
    renewed_at,
    segment_column,
    total_at,
)

_ROUNDING = "0.000001"
# A price ratio within this of one that was offered has been seen.
_NEAR = 0.005


def lay_out(book: Book) -> None:
    columns = [
        segment_column(book.data),
        Column("current", "Current premium", MONEY, formula="INDEX(Premium,{n})", width=11),
        Column("best", "Optimised change", CHANGE, spill=OPTIMISED.pick(column="change"), width=10),
        Column(
            "change",
            "Selected change",
            CHANGE,
            formula=PRICES.entry("ChangeOverride", "{best}"),
            name="SelectedChange",
            width=9,
        ),
        Column(
            "price",
            "New premium",
            MONEY,
            formula="{current}*(1+{change})",
            name="NewPremium",
            note="= {current} × [1 + {change}]",
            width=11,
        ),
        Column(
            "demand",
            "Retention",
            PERCENT,
            spill=renewed_at("SelectedChange").pick(column="demand"),
            note="From the demand curve.",
            width=9,
        ),
        Column(
            "volume",
            "Policies renewed",
            AMOUNT,
            formula="INDEX(Renewals,{n})*{demand}",
            note="= renewal offers × {demand}",
            width=10,
        ),
        Column(
            "profit",
            "Profit",
            AMOUNT,
            formula="{volume}*({price}*(1-VariableExpense)-INDEX(Cost,{n}))",
            note="= {volume} × [{price} × (1 − variable expense) − cost]",
            width=13,
        ),
    ]
    sheet = book.exhibit("Prices", "Optimised and selected rate changes")
    table = sheet.table(columns, book.data.room("Segments"), judgment=PRICES)
    sheet.assumptions("Goal", "MinChange", "MaxChange", "VariableExpense")
    profit = total_at("SelectedChange", "profit")
    book.reconcile("The segments' profits add up to the book's", f"SUM({table['profit']})", profit)
    check_units(book, "SUMPRODUCT(Renewals,Cost)", "SUMPRODUCT(Renewals,Premium)")
    _check_changes(book, sheet)
    book.notes("the optimiser", OPTIMISED)


def _check_changes(book: Book, sheet: Sheet) -> None:
    book.check("The lowest change allowed is no more than the highest", "MinChange<=MaxChange")
    changes = "MinChange,MaxChange,FirstChange,SecondChange,ChangeOverride"
    book.check(
        "The changes allowed, tried and selected lie within the prices seen",
        f"AND(MIN(OfferRatio)<=1+MIN({changes})+{_ROUNDING},MAX(OfferRatio)>=1+MAX({changes})-{_ROUNDING})",
        '"those run from "&TEXT(MIN(OfferRatio)-1,"0.0%")&" to "&TEXT(MAX(OfferRatio)-1,"0.0%")',
    )
    sheet.warn(
        "A selected change is outside the limits allowed",
        f"OR(MIN(SelectedChange)<MinChange-{_ROUNDING},MAX(SelectedChange)>MaxChange+{_ROUNDING})",
    )
    ratio = "1+INDEX(SelectedChange,{n})"
    lower = f'COUNTIFS({OWN_OFFERS},OfferRatio,"<="&({ratio}+{_NEAR}))'
    higher = f'COUNTIFS({OWN_OFFERS},OfferRatio,">="&({ratio}-{_NEAR}))'
    columns = [segment_column(book.data), Column("rows", "Rows", WHOLE, formula=f"MIN({lower},{higher})")]
    beyond = book.workings("Offers beyond the selected price").table(
        columns, book.data.room("Segments"), numbered=False
    )
    sheet.warn(
        "A segment's selected price is beyond any that it was offered",
        f"MIN({beyond['rows']})=0",
        beyond.first_where("rows", "0"),
    )
