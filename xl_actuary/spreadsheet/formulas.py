"""Writing XA_ formulas, and finding and respelling the XA_ calls in a formula's text."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

_TEXT = r'"(?:[^"]|"")*"'
_QUOTED_NAME = r"'(?:[^']|'')*'"
# Excel saves a call to an add-in as [1]!XA_F(, xl_actuary.xlam!XA_F( or 'C:\path\xl_actuary.xlam'!XA_F(.
_CALL = rf"(?:(?:{_QUOTED_NAME}|\[\d+\]|[\w.]+)!)?(?:_xll\.|_xludf\.)?(?P<call>XA_\w+)\("
_SPILL = rf"(?:_xlfn\.)?ANCHORARRAY\((?P<anchor>(?:{_QUOTED_NAME}|[^()'])+)\)"
_TOKEN = re.compile(
    rf"{_TEXT}|{_CALL}|{_SPILL}|{_QUOTED_NAME}!?|\[[^\]]*\]|(?<![!$])(?P<name>[\w.\\]+)(?![\w.\\(!\[$])|[\w.\\]+|\s+|.",
    re.IGNORECASE | re.DOTALL,
)


def literal(value: object) -> str:
    """A value as it is written in a formula. Text stays text, whatever it holds."""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, list | tuple):
        return "{" + ",".join(map(literal, value)) + "}"
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    return '""' if value is None else repr(value)


@dataclass(frozen=True)
class Call:
    """A call to write in a formula: `Call.of("XA_MACK", "Paid", tail="Tail").pick(column="std_error")`."""

    function: str
    arguments: Sequence[object]
    options: Mapping[str, object] = field(default_factory=dict)
    fallback: str = ""

    @classmethod
    def of(cls, function: str, /, *arguments: object, **options: object) -> Call:
        """Arguments and options are formula text: names, addresses, expressions, other calls."""
        return cls(function, arguments, options)

    def using(self, **options: object) -> Call:
        """The call with more options, given as formula text."""
        return replace(self, options={**self.options, **options})

    def pick(self, **options: object) -> Call:
        """The call with more options, given as values."""
        return self.using(**{name: literal(value) for name, value in options.items()})

    def otherwise(self, fallback: str) -> Call:
        """The call with `fallback`, which is formula text, in place of each error that it gives."""
        return replace(self, fallback=fallback)

    def __str__(self) -> str:
        pairs = [part for name, value in self.options.items() for part in (literal(name), value)]
        text = f"{self.function}({','.join(map(str, [*self.arguments, *pairs]))})"
        return f"IFERROR({text},{self.fallback})" if self.fallback else text


def calls_in(formula: str) -> list[str]:
    """The XA_ functions that a formula calls."""
    if "XA_" not in formula.upper():
        return []
    return [token["call"].upper() for token in _TOKEN.finditer(formula) if token["call"]]


def without_links(formula: str) -> str:
    """The formula with bare XA_ names."""
    return _TOKEN.sub(lambda token: f"{token['call']}(" if token["call"] else token[0], formula)


def with_calls_opened_by(formula: str, opening: Callable[[str], str]) -> str:
    """Replace each `XA_F(` with `opening("XA_F")`, and each of its skipped arguments with "".

    Outside Excel a skipped argument would arrive as 0. An opening that ends in a comma may put
    arguments of its own first.
    """
    pieces: list[str] = []
    inside_call: list[bool] = []
    previous = ""
    for token in _TOKEN.finditer(formula):
        text = token[0]
        if text in (",", ")") and inside_call and inside_call[-1]:
            if previous == "," or (previous == "call" and text == ","):
                pieces.append('""')
            elif previous == "call":
                pieces = ["".join(pieces).rstrip().removesuffix(",")]
        if token["call"] or text in ("(", "{"):
            inside_call.append(bool(token["call"]))
        elif text in (")", "}") and inside_call:
            inside_call.pop()
        pieces.append(opening(token["call"].upper()) if token["call"] else text)
        previous = "call" if token["call"] else previous if text.isspace() else text
    return "".join(pieces)


def anchors_in(formula: str) -> list[str]:
    """The A1 of each A1# in a formula."""
    if "ANCHORARRAY" not in formula.upper():
        return []
    return [token["anchor"] for token in _TOKEN.finditer(formula) if token["anchor"]]


def with_spills_replaced(formula: str, replacement: Callable[[str], str | None]) -> str:
    """Replace each A1# (stored as ANCHORARRAY(A1)) with `replacement("A1")`, unless that is None."""
    if not anchors_in(formula):
        return formula
    return _TOKEN.sub(lambda token: (token["anchor"] and replacement(token["anchor"])) or token[0], formula)


def with_names_expanded(formula: str, definitions: Mapping[str, str]) -> str:
    """Replace each defined name, keyed in upper case, with its definition in brackets."""
    if not definitions:
        return formula

    def expanded(token: re.Match[str]) -> str:
        definition = definitions.get((token["name"] or "").upper())
        return token[0] if definition is None else f"({definition})"

    return _TOKEN.sub(expanded, formula)
