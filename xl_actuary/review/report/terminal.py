"""A review in a few lines."""

from collections import Counter

from xl_actuary.review.findings import Finding, Review

_MOST_LINES = 10


def headline(review: Review) -> str:
    statuses = Counter(outcome.status for outcome in review.checks)
    return (
        f"Errors: {review.count('error')}. Warnings: {review.count('warning')}. Checks: {statuses['pass']} pass, "
        f"{statuses['fail']} fail, {statuses['not checked']} not checked."
    )


def summary(review: Review) -> str:
    """A review as the command line prints it.

    Args:
        review: What `review` returned.

    Returns:
        Lines of text: the counts, the indicated change, the first ten errors and warnings, and the first ten changes.
    """
    lines = [headline(review)]
    if review.indicated_change is not None:
        lines.append(f"Indicated change as filed: {review.indicated_change:+.1%}")
    lines += _first([_described(finding) for finding in review.findings if finding.severity != "info"])
    if review.changes is not None:
        lines.append(f"Changes since the earlier submission: {len(review.changes):,}.")
        lines += _first(
            [
                f"  {c.sheet}!{c.cell or c.old_cell}  {c.kind}: {_shown(c.old)} -> {_shown(c.new)}"
                for c in review.changes
            ]
        )
    return "\n".join(map(printable, lines))


def printable(text: str) -> str:
    """Other people's text must not move the cursor or recolour the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _first(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return lines[:_MOST_LINES] + [f"  ... and {more:,} more; -o REPORT.xlsx or --json lists them all."] * (more > 0)


def _described(finding: Finding) -> str:
    text = f"  {finding.severity} {finding.sheet}!{finding.cell} (check {finding.check}): {finding.message}"
    if finding.recomputed is not None:
        text += f" Filed {_shown(finding.filed)}, recomputed {_shown(finding.recomputed)}."
    return text + (f" Effect {100 * finding.effect:+.2f} points." if finding.effect else "")


def _shown(value: float | str | None) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.5g}"
    return "nothing" if value is None else f'"{value[:60]}"'
