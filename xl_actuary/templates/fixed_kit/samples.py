"""The templates' sample data: published figures, which each About sheet cites."""

import csv
from pathlib import Path

from xl_actuary.core.number_text import PLAIN_NUMBER


def sample(name: str) -> list[list[float | str | None]]:
    """The rows of samples/<name>.csv, its header included."""
    text = (Path(__file__).parents[1] / "samples" / f"{name}.csv").read_text(encoding="utf-8")
    return [
        [float(cell) if PLAIN_NUMBER.fullmatch(cell) else cell or None for cell in row]
        for row in csv.reader(text.splitlines())
    ]
