"""The report: a new workbook with no formulas, in which the filing's text can only be text."""

from dataclasses import fields
from pathlib import PurePath

from xl_actuary.review.blocks.vocabulary import BY_AGE, NEEDS_KEYS, ONE_FIGURE, ROLES
from xl_actuary.review.findings import DISCLAIMER, Finding, Review
from xl_actuary.review.report.settings import FORMAT_VERSION, MAPPING_HEADERS, THRESHOLD_HEADERS, VERSION_LABEL
from xl_actuary.review.report.terminal import headline, labels_of
from xl_actuary.spreadsheet import styles
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.writer import EFFECT, NUMBER, TEXT, Column, Link, Writer

_LARGEST_SHOWN = 8
_ENTRY = TEXT | styles.ENTRY


_FINDING = [
    Column("Severity", 11),
    Column("Cell", 24),
    Column("Finding", 60),
    Column("Filed", 12, NUMBER),
    Column("Recomputed", 12, NUMBER),
]
_MEASURED = {"indication": "the indication", "reserve": "the reserve", "cell": "the named cell"}


def report_bytes(review: Review, filing: str) -> bytes:
    """A review as a workbook, with each finding linked to its cell.

    Args:
        review: What `review` returned.
        filing: The filing's path for the links, either whole or from the folder where the report will be saved.

    Returns:
        The contents of an .xlsx file.
    """
    with Writer(filing) as writer:
        _summary(writer, review)
        _findings(writer, review)
        _estimates(writer, review)
        _changes(writer, review)
        _settings(writer, review)
    return writer.buffer.getvalue()


def _finding_columns(review: Review) -> list[Column]:
    look = EFFECT if review.effects_on == "indication" else NUMBER
    return [*_FINDING, Column(f"Effect on {_MEASURED[review.effects_on]}", 14, look)]


def _row(finding: Finding) -> list[object]:
    return [
        finding.severity,
        Link(finding.sheet, finding.cell),
        finding.message,
        finding.filed,
        finding.recomputed,
        finding.effect,
    ]


def _summary(writer: Writer, review: Review) -> None:
    writer.start("Summary", f"Review of {PurePath(writer.filing).name}", headline(review))
    if review.indicated_change is not None:
        writer.line(f"Indicated change as filed: {review.indicated_change:+.1%}", styles.STRONG)
        writer.row += 1
    columns = [Column("Result", 14), Column("Check", 42), Column("Reason", 76)]
    if largest := [_row(finding) for finding in review.findings if finding.severity != "info"][:_LARGEST_SHOWN]:
        writer.line("Largest findings", styles.HEADING)
        widened = [own._replace(width=other.width) for own, other in zip(_FINDING, columns, strict=False)]
        writer.table([*widened, *_finding_columns(review)[len(widened) :]], largest, alone=False)
    if review.not_understood:
        writer.line("Not understood", styles.HEADING)
        rows = [["", *text.split(": ", 1), ""][:3] for text in review.not_understood]
        headers = ("", "What", "Where")
        writer.table([own._replace(header=x) for own, x in zip(columns, headers, strict=True)], rows, alone=False)
    writer.line("Checks", styles.HEADING)
    writer.table(
        columns, [[item.status, f"{item.check}. {item.title}", item.reason] for item in review.checks], alone=False
    )
    for sentence in DISCLAIMER.split(". "):
        writer.line(sentence.rstrip(".") + ".", styles.HINT | {"indent": 0})
    writer.sheet.fit_to_pages(1, 1)


def _findings(writer: Writer, review: Review) -> None:
    writer.start(
        "Findings",
        "Findings",
        f"Largest effect first. The effect is what correcting the one finding adds to {_MEASURED[review.effects_on]}.",
    )
    columns = [Column("No.", 5), *_finding_columns(review), Column("Check", 6, NUMBER), Column("Related cells", 18)]
    columns += [Column("Reviewer's question", 30, _ENTRY), Column("Filer's answer", 30, _ENTRY)]
    columns += [Column("Row and column", 30), Column("Formula", 30), Column("Effect measured on", 24)]
    rows = [
        [
            number,
            *_row(item),
            item.check,
            ", ".join(cell.removeprefix(f"{item.sheet}!") for cell in item.related[:12]),
            "",
            "",
            labels_of(item),
            item.formula,
            item.effect_on,
        ]
        for number, item in enumerate(review.findings, start=1)
    ]
    writer.table(columns, rows)


def _estimates(writer: Writer, review: Review) -> None:
    if not review.estimates:
        return
    writer.start("Estimates", "The review's own estimates", "The chain ladder, volume weighted and with no tail.")
    columns = [Column("Triangle", 26), Column("Label", 44)]
    columns += [Column(header, 15, NUMBER) for header in ("Latest", "Review's ultimate", "Filer's ultimate")]
    columns += [Column("Filer's over review's", 12, EFFECT), Column("Filer's cells", 28)]
    rows = [
        [
            Link(item.sheet, item.cells),
            item.label,
            item.latest,
            item.ultimate,
            item.filed_ultimate,
            item.filed_ultimate / item.ultimate - 1 if item.filed_ultimate and item.ultimate else None,
            item.filed_cells,
        ]
        for item in review.estimates
    ]
    writer.table(columns, rows)


def _changes(writer: Writer, review: Review) -> None:
    if review.changes is not None:
        writer.start(
            "Changes",
            "Changes since the earlier submission",
            "What was edited comes first, then the results that moved.",
        )
        columns = [
            Column("Change", 16),
            Column("Cell", 28),
            Column("Was in", 9),
            Column("Near", 44),
            Column("Old", 34, NUMBER),
            Column("New", 34, NUMBER),
        ]
        writer.table(
            columns, [[c.kind, Link(c.sheet, c.cell), c.old_cell, c.label, c.old, c.new] for c in review.changes]
        )


def _settings(writer: Writer, review: Review) -> None:
    advice = "Correct, add or delete rows, save this workbook, and review again with --map."
    writer.start("Mapping", "What was found, and where", advice)
    writer.write(1, FORMAT_VERSION, styles.LABEL)
    writer.line(VERSION_LABEL, styles.STRONG)
    writer.row += 1
    columns = [
        Column(header, width, _ENTRY)
        for header, width in zip(MAPPING_HEADERS, [26, 22, 12, 12, 12, 9, 70], strict=True)
    ]
    rows = [
        [
            e.role,
            e.cells.sheet,
            *(_address(area, e.cells.sheet) for area in (e.cells, e.keys, e.ages, e.total)),
            e.label,
        ]
        for e in review.mapping
    ]
    source = {"validate": "list", "source": f"=Roles!$A$5:$A${4 + len(ROLES)}"}
    writer.sheet.data_validation(writer.row + 1, 0, writer.row + len(rows) + 50, 0, source)
    writer.table(columns, [*rows, *[[""] * len(columns)] * 5])
    writer.start(
        "Thresholds", "Thresholds for judgment", "Edit the values, save this workbook, and review again with --map."
    )
    looks = [TEXT, NUMBER | styles.ENTRY, TEXT]
    columns = [Column(*parts) for parts in zip(THRESHOLD_HEADERS, [24, 10, 80], looks, strict=True)]
    writer.table(
        columns,
        [
            [item.name, getattr(review.thresholds, item.name), item.metadata["meaning"]]
            for item in fields(review.thresholds)
        ],
    )
    writer.start("Roles", "Roles", "The names that the mapping may use.")
    writer.table([Column("Role", 30), Column("Cells", 44)], [[role, _shape(role)] for role in ROLES])
    writer.sheet.set_portrait()
    writer.sheet.fit_to_pages(1, 1)


def _shape(role: str) -> str:
    if role in ("triangle", "link_ratios"):
        return "A triangle, with its origins as keys"
    if role in NEEDS_KEYS:
        return "A row or column, with keys"
    if role in ONE_FIGURE:
        return "One figure"
    return "A row or column, by age" if role in {item.name for item in BY_AGE} else "One figure, or a line with keys"


def _address(area: Area | None, sheet: str) -> str:
    return "" if area is None else area.a1 if area.sheet == sheet else str(area)
