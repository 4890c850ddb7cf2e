"""Reviewing the open workbook."""

from pathlib import Path

from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.hosts.ribbon.macros import macro
from xl_actuary.spreadsheet import files

from .workbooks import ask_where


@macro("Review this workbook", "Review", "ErrorChecking")
def review_workbook(desktop: Desktop) -> str | None:
    """Check a rate filing, and open a report of where it is wrong and how much that matters."""
    from xl_actuary.review import report_bytes, review
    from xl_actuary.review.report.terminal import headline

    source = desktop.workbook_path() or Path.home() / "Documents" / "workbook.xlsx"
    path = ask_where(desktop, source.with_name(f"{source.stem} review.xlsx"))
    if path is None:
        return None
    desktop.status("Reviewing the workbook...")
    result = review(desktop.snapshot())
    files.write_bytes(path, report_bytes(result, files.link_to(source, path)))
    desktop.open(path)
    return headline(result)
