"""What a cell's text suggests. Words are only hints: the reader looks for other evidence before it acts on most."""

import re
from collections.abc import Collection
from functools import lru_cache

from xl_actuary.core.date_text import is_date_text
from xl_actuary.core.number_text import is_number_text

DASHES = frozenset(["-", "–", "—", "−", "--", "---"])
_MARKERS = DASHES | {"na", "n/a", "n.a.", "n.a", "n\\a", "null", "nan", "xx", "xxx", "xxxx", ".", "..", "...", "\\n"}
_NO_VALUE = _MARKERS | {
    *("none", "nil", "tbd", "tba", "tbc", "inf", "infinity", "x", "missing", "unknown", "unk", "pending", "blank"),
    *("(blank)", "error", "not available", "not applicable", "no data", "zero"),
}

# These match a whole cell, in the syntax that Python and DuckDB share.
PLAIN_TOTAL = r"(?i)\s*((grand |sub[- ]?)?totals?|sum|summe|gesamt|gesamtergebnis|totaal|totale|all years|Σ):?\s*"
# This also fits "Temporary total", which is a kind of loss.
POSSIBLE_TOTAL = rf"{PLAIN_TOTAL}|(.* )?(sub-?)?totals?([ :(].*)?"
USUAL_TOTAL = (
    r"(?i)\s*(\(?all\)?( .*)?|.* (all|combined|sum)|(state|country|nation|company) ?-?wide( .*)?|"
    r"combined|overall|aggregate|consolidated|company|portfolio|sum of .*|tot\.?|ttl):?\s*"
)
NO_LABEL = r"(?i)\s*(null|\(null\)|<null>|na|n/a|nan|none|\(blank\)|\*|-|\.|\\n)\s*"
_TOTAL_STEMS = re.compile("tot|ttl|sum|gesamt|all|wide|combined|aggregate|consolidated|company|portfolio|σ")
_PLAIN_TOTAL, _POSSIBLE_TOTAL, _USUAL_TOTAL, _NO_LABEL = map(
    re.compile, (PLAIN_TOTAL, POSSIBLE_TOTAL, USUAL_TOTAL, NO_LABEL)
)

_STATISTICS = {
    "mean": "averages?|avg|mean|wtd|weighted",
    "median": "median",
    "max": "max|maximum|largest|highest",
    "min": "min|minimum|smallest|lowest",
    "count": "count|number of|no of|n|records|rows",
    "spread": "std|stdev|stddev|sd|standard deviation|variance|cv|percentile",
    "selection": "select(?:ed|ions?)?|ldfs?|cdfs?|ata|factors?|link ratios?|age.to.(?:age|ult\\w*)|to ult\\w*|tail|"
    "benchmark|cumulative|simple|straight|medial|geometric|latest \\d+|last \\d+",
}
_STATISTIC = re.compile("|".join(rf"\b(?P<{name}>{words})\b" for name, words in _STATISTICS.items()))
_SURE_STATISTIC = re.compile(
    r"(weighted|wtd\.?|simple|straight|overall|\d.?y\w*) +(average|avg|mean)|deviation|st\w*\W*dev"
)
_FOOTNOTE = re.compile(
    r"(?:sources?|(?:foot)?notes?|data|prepared|printed|generated|exported|run date|page|end of)\b.*[ :].*"
    r"|(?:sources?|(?:foot)?notes?|confidential):?|[*†‡]+.+|[(\[]?\w{1,2}[.)\]] +\w+ .+|\(?\d+ (?:rows?|records?)\b.*"
)
_CAPTION = re.compile(r"\b(?:date[d:]?|as (?:of|at)|page|valu\w+|evaluat\w+|run|printed|exhibit|sheet|naic)\b|:$")
_TITLE = re.compile(r"\b(?:exhibit|appendix|schedule p|(?:sheet|page|table) \d)")
_UNIT = re.compile(
    r"[(\[]? ?(?:(?:amounts? |figures )?in )?(?:(?:us|usd|eur|gbp|cad|aud|chf|[$€£¥%#]|'?000'?s?|thousands?|millions?"
    r"|dollars|omitted|months|years|days|units|[$€£][kmb]n?) ?)+[)\]]?"
)
_COLUMN_NUMBER = re.compile(
    r"(?:col(?:umn|\.)? ?)?[(\[](?:\d{1,2}[a-z]?|[a-z])[)\]](?: ?[=+*/x×÷-].*)?|col\w*\.? ?\d\d?"
)
_HEADER_WORD = re.compile(
    r"amount|loss|paid|incurred|report|claim|premium|exposure|year|count|number|date|value|cost|size|rate|ratio|weight"
    r"|factor|severity|frequency|age\b|reserve|total|payroll|limit|deductible|month|quarter|period|polic"
)
# Leading zeros, an E between digits, or more digits than a number can keep.
_CODE = re.compile(r"0[0-9]+(?:\.[0-9]+)?|[0-9]+E[0-9]+|[0-9]{16,}")
_DECIMAL = re.compile(r"[0-9]+\.[0-9]*[1-9][0-9]*")
_LETTERS_FOR_DIGITS = str.maketrans("OolI", "0011")
_LONGEST_LABEL = 200


def is_marker(text: str) -> bool:
    """Whether text stands for missing data: NA, N/A, NULL, XXX, a point or a dash."""
    return text.strip().casefold() in _MARKERS


def is_mistyped_number(text: str) -> bool:
    """Such as 0.9O or l20."""
    return (
        any(map(str.isdigit, text)) and not is_number_text(text) and is_number_text(text.translate(_LETTERS_FOR_DIGITS))
    )


@lru_cache(maxsize=4096)
def is_figure(text: str) -> bool:
    """Whether text spells a number or a date."""
    return (is_number_text(text) and not is_unit(text)) or is_date_text(text)


@lru_cache(maxsize=4096)
def could_be_header(text: str) -> bool:
    """Whether text above numbers is a name, and not a mistyped or missing value."""
    words = _plain(text)
    if is_figure(text) or words in _NO_VALUE or is_mistyped_number(text) or re.match(r"=|#[a-z]", words):
        return False
    if re.match(r"(?:approx\w*|about|ca|c|est|over|under)?[-+.~<>$€£ ]*\d", words):
        # "2021 losses" and "12 months" are names; "5k" and "1.5 million" are values.
        return re.match(r"(?:(?:19|20)\d\d\W+|\d+(?:st|nd|rd|th) |\d+\W*(?=mo|y|day|q))[a-z]", words) is not None
    return any(map(str.isalpha, words))


def is_usual_header(text: str) -> bool:
    return _HEADER_WORD.search(_plain(text)) is not None


def is_unit(text: str) -> bool:
    """Such as ($000), USD or "in thousands"."""
    return text.strip() != "000" and _UNIT.fullmatch(_plain(text)) is not None


def is_rule(text: str) -> bool:
    """A line ruled with dashes or equals signs."""
    return len(text) > 3 and not text.strip("-=_ ")


def is_column_number(text: str) -> bool:
    """Such as (1), [B] or (3) = (1) / (2)."""
    return _COLUMN_NUMBER.fullmatch(_plain(text)) is not None


def is_caption(text: str) -> bool:
    """Whether text introduces a figure in a title, as "Run date" does."""
    return _CAPTION.search(_plain(text)) is not None


def is_title(text: str) -> bool:
    """Whether text names an exhibit, and so cannot be the header of a column."""
    return _TITLE.search(_plain(text)) is not None


def is_footnote(text: str) -> bool:
    return _FOOTNOTE.fullmatch(_plain(text)) is not None or (text.count(" ") >= 4 and text.rstrip().endswith("."))


def is_total(label: object) -> bool:
    return isinstance(label, str) and _PLAIN_TOTAL.fullmatch(label) is not None


def may_be_total(label: object) -> bool:
    return isinstance(label, str) and _POSSIBLE_TOTAL.fullmatch(label[:_LONGEST_LABEL]) is not None


def is_usual_total(label: object) -> bool:
    """Such as Statewide or "All classes", which count only where the row is a sum."""
    return isinstance(label, str) and _USUAL_TOTAL.fullmatch(label[:_LONGEST_LABEL]) is not None


def is_no_label(text: str) -> bool:
    """What a database writes for the label of a subtotal."""
    return len(text) < 10 and _NO_LABEL.fullmatch(text) is not None


def total_words(texts: Collection[str]) -> set[str]:
    """Those of many texts that could label a total."""
    hinted = filter(lambda text: _TOTAL_STEMS.search(text.casefold()), texts)
    # One search of them all is far quicker than one of each, and usually finds nothing.
    everything = "\n".join(texts).casefold()
    if not any(stem in everything for stem in _TOTAL_STEMS.pattern.split("|")):
        return set()
    return {text for text in hinted if may_be_total(text) or is_usual_total(text)}


@lru_cache(maxsize=4096)
def statistic_in(text: str) -> str | None:
    """Which statistic a label may name: mean, median, max, min, count, spread or selection."""
    found = _STATISTIC.search(_plain(text).replace(".", ""))
    return found.lastgroup if found else None


def is_surely_statistic(text: str) -> bool:
    """Unlike "Average" or "Maximum", these are never the name of a class."""
    return _SURE_STATISTIC.search(_plain(text)) is not None


def codes_among(texts: Collection[str]) -> set[str]:
    """The texts that would lose something as numbers: 02134, 1E1, or 250.10 beside 250.1."""
    codes = {text for text in texts if _CODE.fullmatch(text.strip())}
    padded = {text for text in texts if text.endswith("0") and _DECIMAL.fullmatch(text)}
    return codes | {code for text in padded if text.rstrip("0") in texts for code in (text, text.rstrip("0"))}


def shape_of(text: str) -> str:
    """Equal for labels that differ only in their digits, as K1 and K27 do."""
    return re.sub(r"\d+", "0", _plain(text))


def _plain(text: str) -> str:
    return " ".join(text[:_LONGEST_LABEL].casefold().split())
