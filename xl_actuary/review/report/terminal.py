"""A review in a few lines."""

from collections import Counter

from xl_actuary.review.findings import Estimate, Finding, Review

_MOST_LINES = 10


def headline(review: Review) -> str:
    statuses = Counter(outcome.status for outcome in review.checks)
    return (
        f"Errors: {review.count('error')}. Warnings: {review.count('warning')}. Checks: {statuses['pass']} pass, "
        f"{statuses['partly checked']} partly checked, {statuses['fail']} fail, {statuses['not checked']} not checked."
    )


def summary(review: Review) -> str:
    """A review as the command line prints it.

    Args:
        review: What `review` returned.

    Returns:
        Lines of text: the counts, the indicated change, what was not understood, and the first ten each of the errors
        and warnings, the review's own estimates, and the changes.
    """
    lines = [headline(review)]
    if review.indicated_change is not None:
        lines.append(f"Indicated change as filed: {review.indicated_change:+.1%}")
    lines += [f"Not understood. {text}" for text in review.not_understood]
    in_points = review.effects_on == "indication"
    lines += _first([_described(finding, in_points) for finding in review.findings if finding.severity != "info"])
    if review.effects_on != "indication" and review.estimates:
        lines.append("The review's own chain ladder, volume weighted and with no tail:")
        lines += _first(list(map(_compared, review.estimates)))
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


def labels_of(finding: Finding) -> str:
    return "; ".join(filter(None, (finding.row_label, finding.column_label)))


def _described(finding: Finding, in_points: bool) -> str:
    labels = f" [{labels_of(finding)[:80]}]" if labels_of(finding) else ""
    text = f"  {finding.severity} {finding.sheet}!{finding.cell}{labels} (check {finding.check}): {finding.message}"
    if finding.recomputed is not None:
        text += f" Filed {_shown(finding.filed)}, recomputed {_shown(finding.recomputed)}."
    if not finding.effect:
        return text
    if in_points:
        return f"{text} Effect {100 * finding.effect:+.2f} points."
    return f"{text} Effect {'+' if finding.effect > 0 else ''}{_shown(finding.effect)} on {finding.effect_on}."


def _compared(estimate: Estimate) -> str:
    own = f"latest {_shown(estimate.latest)}, ultimate {_shown(estimate.ultimate)}"
    filed = f"; filed {_shown(estimate.filed_ultimate)} at {estimate.filed_cells}" if estimate.filed_cells else ""
    return f"  {estimate.sheet}!{estimate.cells}: {own}{filed}"


def _shown(value: float | str | None) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.5g}"
    return "nothing" if value is None else f'"{value[:60]}"'
