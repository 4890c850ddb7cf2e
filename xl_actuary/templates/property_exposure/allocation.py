"""One layer's loss by policy, and shared over segments and programs."""

from functools import partial

from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT, LABEL
from xl_actuary.templates.kit import Book, Call, Column, LaidTable, Sheet
from xl_actuary.templates.property_exposure.inputs import ALLOCATED
from xl_actuary.templates.property_exposure.rating import rated

# More segments than this are a listing, and stay off the print.
_MOST_SEGMENTS_PRINTED = 150
_USUAL_SEGMENTS, _USUAL_PROGRAMS = 20, 6
_BASES = {
    "PolicyLosses": "By expected layer loss",
    "Premiums": "By premium",
    "InsuredValues": "By insured value",
    "LayerValues": "By value in the layer",
}


def lay_out(book: Book, layers: LaidTable) -> None:
    layer = f'IFERROR(INDEX({layers.labels},LayerNumber),"")'
    _by_policy(book)
    book.optional(partial(_by_segment, book, layer), "Segments")


def _by_policy(book: Book) -> None:
    call = rated("LayerNumber")
    shown = ["policy", "ground_up_loss", "exposure_factor", "expected_loss", "layer_value"]
    columns = [
        Column("policy", "Policy", LABEL, spill=call.using(policies="Policies").pick(output="detail", column=shown)),
        Column("whole", "Expected loss", AMOUNT, note="= premium × loss ratio"),
        Column("factor", "Exposure factor", FINE_PERCENT),
        Column("loss", "Loss in the layer", AMOUNT, note="= {whole} × {factor}", name="PolicyLosses"),
        Column("value", "Value in the layer", AMOUNT, name="LayerValues", width=14),
    ]
    sheet = book.worksheet("By policy", "Expected loss by policy, in the layer to allocate")
    sheet.table(columns, book.data.room("InsuredValues"))
    book.reconcile("The policies add to their layer", "SUM(PolicyLosses)", "INDEX(LayerLosses,LayerNumber)")
    book.notes("the layer to allocate", call)


def _shared(base: str) -> Call:
    return Call.of("XA_ALLOCATE", "AmountToAllocate", base, groups="Segments")


def _segment_room(book: Book) -> int:
    return book.data.room_for(len(book.data.labels("Segments")), _USUAL_SEGMENTS)


def _sheet(book: Book, name: str, title: str, layer: str) -> Sheet:
    sheet = (book.exhibit if _segment_room(book) <= _MOST_SEGMENTS_PRINTED else book.worksheet)(name, title)
    sheet.subject = layer
    return sheet


def _by_segment(book: Book, layer: str) -> None:
    book.check("Some policy reaches the layer to allocate", "SUM(PolicyLosses)>0")
    _check_full(book, "Segments")
    sheet = _sheet(book, "Allocation", "Loss by segment", layer)
    sheet.selections((ALLOCATED, "INDEX(TreatyCosts,LayerNumber)"))
    sheet.heading("By segment", "Only the first base allows for both the size of the risks and the layer.")
    segments = _shared("PolicyLosses").pick(column="group")
    columns = [
        Column("segment", "Segment", LABEL, spill=segments, width=book.data.label_width("Segments")),
        *(
            Column(base.lower(), header, AMOUNT, spill=_shared(base).pick(column="allocated"), width=14)
            for base, header in _BASES.items()
        ),
    ]
    table = sheet.table(columns, _segment_room(book), total=True, numbered=False)
    book.reconcile("The segments add to the amount allocated", table.total("policylosses"), "AmountToAllocate")
    book.optional(partial(_by_program, book, layer), "Programs")


def _by_program(book: Book, layer: str) -> None:
    _check_full(book, "Programs")
    sheet = _sheet(book, "Programs", "Loss by segment and program", layer)
    sheet.canvas.widen(1, book.data.label_width("Segments"))
    size = _segment_room(book) + 1, book.data.room_for(len(book.data.labels("Programs")), _USUAL_PROGRAMS) + 1
    call = _shared("PolicyLosses").using(column_groups="Programs")
    sheet.matrix(call, size, AMOUNT, labels=LABEL, width=book.data.label_width("Programs") + 1)


def _check_full(book: Book, name: str) -> None:
    book.check(f"{name} has an entry for each policy", f'SUMPRODUCT(--(({name}="")<>(InsuredValues="")))=0')
