"""Labels of origins, classes and levels: how they match, sort and print."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xl_actuary.core.arrays import FloatArray, IntArray, distinct_whole_numbers
from xl_actuary.core.errors import InputError
from xl_actuary.core.lazy import pd

Label: TypeAlias = str | float

# Codes such as 007, and ids too long for a float, stay text.
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_SEPARATORS = re.compile(r"[\s_-]+")
_AMERICAN = {
    **{f"{stem}is": f"{stem}iz" for stem in ("al", "ar", "ard", "dom", "im", "util", "or")},
    "analys": "analyz",
    "centred": "centered",
    "centre": "center",
    "neighbour": "neighbor",
    "behaviour": "behavior",
    "modell": "model",
    "labell": "label",
    "levell": "level",
    "cancell": "cancel",
    "programme": "program",
}
_BRITISH = re.compile("|".join(_AMERICAN))
# pandas groups text three times as fast, which repays its import from about this many rows.
_WORTH_PANDAS = 500_000


def as_label(value: object) -> Label:
    """A value as a label: numbers as floats, whole numbers typed as text too, other text trimmed."""
    if type(value) is float:
        return value
    if not isinstance(value, str):  # asked early, as the other tests are slow
        if isinstance(value, bool | np.bool_):
            return "TRUE" if value else "FALSE"
        if isinstance(value, Real):
            return float(value)
    # A Mac may store an accent apart from its letter.
    text = unicodedata.normalize("NFC", " ".join(str(value).split()))
    return float(text) if _PLAIN_INTEGER.fullmatch(text) else text


def show(value: object) -> str:
    """A label or number as it reads in a message: 1997, not 1997.0."""
    label = as_label(value)
    return label if isinstance(label, str) else f"{label:.15g}"


def label_key(value: object) -> str:
    """Equal for two labels that differ only in case, spacing, or being stored as text."""
    return show(value).casefold()


def name_key(name: object) -> str:
    """Equal for two names of options, choices or columns that differ in case, spaces, - and _."""
    return _SEPARATORS.sub("", name if isinstance(name, str) else show(name)).casefold()


def word_key(word: object) -> str:
    """As `name_key`, and equal for American and British spellings. It is for the product's own words, not users'."""
    return american(name_key(word))


def american(text: str) -> str:
    """Lower-case text with the British spellings that occur in this field made American."""
    return _BRITISH.sub(lambda found: _AMERICAN[found[0]], text)


def listed(items: Iterable[object], most: int = 8) -> str:
    """Items joined for a message, cut short after `most`."""
    texts = [show(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def suggest(given: object, known: Iterable[object], most: int = 12) -> str:
    """The end of a message about an unknown name: the nearest known one, or else the choices."""
    names = {name_key(name): show(name) for name in known}
    nearest = difflib.get_close_matches(name_key(given), list(names)[:1000], n=1)
    if nearest:
        return f'Did you mean "{names[nearest[0]]}"?'
    return f"Choose from: {listed(names.values(), most)}."


def find_label(argument: str, given: object, known: Sequence[Label]) -> int:
    """The position in `known` of the label that an argument names."""
    keys = list(map(label_key, known))
    if label_key(given) not in keys:
        raise InputError(f'{argument} names "{show(given)}", which is not in the data. {suggest(given, known)}')
    return keys.index(label_key(given))


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of labels, held as positions in the sorted list of its distinct names."""

    names: tuple[Label, ...]
    codes: IntArray

    @classmethod
    def of(cls, values: Labels | Iterable[Any]) -> Labels:
        """Group values that match as labels. Names are sorted, so the order of rows never matters."""
        if isinstance(values, Labels):
            return values
        array = np.asarray(values) if hasattr(values, "dtype") else None
        if array is not None and (counted := distinct_whole_numbers(array)) is not None:
            return cls(tuple(counted[0].astype(float).tolist()), counted[1])
        distinct, rows = _numbered(values, array)  # only the distinct items are then read as labels
        labels = list(map(as_label, distinct))
        if None in distinct or any(label == "" or label != label for label in labels):
            raise InputError("A label is missing. Give every row one.")
        keys = {label: label.casefold() if isinstance(label, str) else label_key(label) for label in labels}
        spelling: dict[str, Label] = {}
        for label in _in_order(keys):
            spelling.setdefault(keys[label], label)
        position = {key: code for code, key in enumerate(spelling)}
        return cls(tuple(spelling.values()), np.array([position[keys[label]] for label in labels], np.intp)[rows])

    def __len__(self) -> int:
        return len(self.codes)

    def tolist(self) -> list[Label]:
        """The label of each row."""
        return list(map(self.names.__getitem__, self.codes.tolist()))

    def sums(self, values: FloatArray) -> FloatArray:
        """The sum of `values` for each name."""
        return np.asarray(np.bincount(self.codes, values, len(self.names)), dtype=float)

    def positions_in(self, names: Sequence[Label]) -> IntArray:
        """Each row's position in another list of names, or -1 where that list lacks its label."""
        position = {label_key(name): code for code, name in enumerate(names)}
        return np.array([position.get(label_key(name), -1) for name in self.names], np.intp)[self.codes]


def _numbered(values: Iterable[Any], array: NDArray[Any] | None) -> tuple[list[Any], IntArray]:
    """The distinct items as they first appear, and each row's place among them."""
    if array is not None and array.dtype == object and array.ndim == 1 and array.size > _WORTH_PANDAS:
        rows, distinct = pd.factorize(array)
        return [*distinct.tolist(), *[None] * bool(rows.min() < 0)], rows
    items = values.tolist() if hasattr(values, "tolist") else list(values)
    places: dict[Any, int] = defaultdict(count().__next__)
    rows = np.fromiter(map(places.__getitem__, items), np.intp, len(items))
    return list(places), rows


def _in_order(labels: Collection[Label]) -> list[Label]:
    """Numbers first, then text without regard to case."""
    texts = sorted(label for label in labels if isinstance(label, str))
    return [*sorted(label for label in labels if not isinstance(label, str)), *sorted(texts, key=str.casefold)]
