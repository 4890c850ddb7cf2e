"""Reviewing the open workbook."""

from pathlib import Path

from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.hosts.ribbon.macros import macro
from xl_actuary.spreadsheet import files

from .workbooks import ask_where, local_path


@macro("Review this workbook", "Review", "ErrorChecking")
def review_workbook(desktop: Desktop) -> str | None:
    """Check a rate filing, and open a report of where it is wrong and how much that matters."""
    from xl_actuary.review import report_bytes, review
    from xl_actuary.review.report.terminal import headline

    source = local_path(desktop)
    path = ask_where(desktop, source.with_name(f"{source.stem} review.xlsx"))
    if path is None:
        return None
    desktop.status("Reviewing the workbook...")
    result = review(desktop.snapshot())
    files.write_bytes(path, report_bytes(result, _link(desktop, path)))
    desktop.open(path)
    return headline(result)


def _link(desktop: Desktop, report: Path) -> str:
    """How the report's links name the workbook."""
    saved = desktop.workbook_path()
    return files.link_to(saved, report) if saved else desktop.workbook_url() or desktop.workbook_name()
