"""The help in a worksheet function's docstring."""

import inspect
import re
from dataclasses import dataclass

_SECTION = re.compile(r"^(Args|Outputs|Keywords|Example):\n", re.MULTILINE)
_ENTRY = re.compile(r"^ {4}(\w+): ", re.MULTILINE)
_FORMULA = re.compile(r"^ {4}(?==)", re.MULTILINE)


@dataclass(frozen=True)
class Docstring:
    """A summary line, any further paragraphs, and the sections Args, Outputs, Keywords and Example."""

    summary: str
    details: tuple[str, ...]
    arguments: dict[str, str]
    outputs: dict[str, str]
    keywords: tuple[str, ...]
    examples: tuple[str, ...]

    @classmethod
    def of(cls, declared: object) -> "Docstring":
        prose, *rest = _SECTION.split(inspect.getdoc(declared) or "")
        sections = dict(zip(rest[::2], rest[1::2], strict=True))
        summary, *details = (_one_line(paragraph) for paragraph in prose.strip().split("\n\n"))
        examples = tuple(_one_line(formula) for formula in _FORMULA.split(sections.get("Example", ""))[1:])
        arguments, outputs = (_entries(sections.get(name, "")) for name in ("Args", "Outputs"))
        keywords = tuple(filter(None, _one_line(sections.get("Keywords", "")).split(", ")))
        return cls(summary, tuple(details), arguments, outputs, keywords, examples)


def _entries(section: str) -> dict[str, str]:
    parts = _ENTRY.split(section)[1:]
    return dict(zip(parts[::2], map(_one_line, parts[1::2]), strict=True))


def _one_line(text: str) -> str:
    return " ".join(text.split())
