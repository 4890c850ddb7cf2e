"""Numbers that people typed or exported as text: 1,234.50, $1,234, (500), 5%, 1.234,5."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from xl_actuary.core.notes import note

PLAIN_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?")
_SPELLING = re.compile(
    r"(?P<before>[-+($€£¥ ]*)(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    r"(?P<exponent>[eE][+-]?[0-9]{1,3})?(?P<after>[-)%$€£¥ ]*)"
)
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_DIGITS = {
    ".": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}(?:[,' ][0-9]{3})+)(?:\.[0-9]*)?"),
    ",": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}(?:[.' ][0-9]{3})+)(?:,[0-9]*)?"),
}
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2019": "'"})
_CURRENCY = re.compile(r"^(?:USD|CAD|AUD|EUR|GBP|CHF|JPY) | (?:USD|CAD|AUD|EUR|GBP|CHF|JPY)$|\b(?:US|[ACR])\$|₹")
# How Excel's accounting formats show zero.
_NIL = re.compile(r"[$€£¥] *-|- *[$€£¥]")
_LONGEST = 64


class UnreadableTextError(ValueError):
    """Text that cannot be read as what is wanted; the caller adds where it stands."""

    def __init__(self, text: str, problem: str) -> None:
        super().__init__(problem)
        self.text = text


@dataclass(frozen=True)
class _Spelling:
    digits: str
    exponent: str
    negative: bool
    percent: bool
    marks: str  # the decimal marks under which the digits make sense

    def value(self, mark: str) -> float:
        plain = re.sub(f"[^0-9{mark}]", "", self.digits).replace(mark, ".")
        return float(plain + self.exponent) / (100 if self.percent else 1) * (-1 if self.negative else 1)


def is_number_text(text: str) -> bool:
    """Whether text spells a number, even ambiguously."""
    return _spelling(text) is not None


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that the numbers among some texts prove to be in use."""
    return {spelling.marks for spelling in map(_spelling, texts) if spelling and len(spelling.marks) == 1}


def read_numbers(texts: Collection[str], name: str, usual_mark: str = "") -> dict[str, float]:
    """The number that each text spells. The texts settle each other's decimal mark, or else `usual_mark` does."""
    if all(map(PLAIN_NUMBER.fullmatch, texts)) and not any(map(_EITHER_WAY.fullmatch, texts)):
        return dict(zip(texts, map(float, texts), strict=True))
    spellings = {}
    for text in texts:
        spelling = _spelling(text)
        if spelling is None:
            raise UnreadableTextError(text, "which is not a number. Enter a number.")
        spellings[text] = spelling
    mark = _decimal_mark(spellings, name, usual_mark)
    numbers = {text: spelling.value(mark) for text, spelling in spellings.items()}
    for text, number in numbers.items():
        if not math.isfinite(number):
            raise UnreadableTextError(text, "which is too large a number.")
    return numbers


def _decimal_mark(spellings: dict[str, _Spelling], name: str, usual_mark: str) -> str:
    settled = {spelling.marks: text for text, spelling in spellings.items() if len(spelling.marks) == 1}
    if len(settled) == 2:
        raise UnreadableTextError(
            settled[","], f'whose decimal mark differs from that of "{settled["."]}". Enter both as numbers.'
        )
    if settled or usual_mark:
        return next(iter(settled), usual_mark)
    doubtful = [text for text, spelling in spellings.items() if _EITHER_WAY.fullmatch(spelling.digits)]
    for text in doubtful:
        if "." in text:
            raise UnreadableTextError(
                text, "which is ambiguous: the point may mark decimals or thousands. Enter it as a number."
            )
    if doubtful:
        note(f'{name}: commas in text such as "{doubtful[0].strip()}" were read as thousands separators.')
    return "."


def _spelling(text: str) -> _Spelling | None:
    if text.isalnum() and text[0].isalpha():  # most labels are, and the rest of this is slow
        return None
    text = _CURRENCY.sub("¥", text.translate(_LOOKALIKES).strip())  # a sign that implies no decimal mark
    text = "0" if _NIL.fullmatch(text) else text
    match = _SPELLING.fullmatch(text) if len(text) <= _LONGEST else None
    if match is None or not re.search("[0-9]", match["digits"]):
        return None
    digits, signs = match["digits"], match["before"] + match["after"]
    if signs.count("(") != signs.count(")") or sum(map(signs.count, "-+(")) > 1 or signs.count("%") > 1:
        return None
    marks = "".join(mark for mark, pattern in _DIGITS.items() if pattern.fullmatch(digits))
    if _EITHER_WAY.fullmatch(digits):
        if "%" in signs or match["exponent"]:
            marks = digits[-4]
        elif "$" in signs or "£" in signs:
            marks = "."
    if not marks:
        return None
    return _Spelling(digits, match["exponent"] or "", "-" in signs or "(" in signs, "%" in signs, marks)
