"""Reading labels: their plain words, their column numbers, and the periods, ages and bands that they name."""

import datetime as dt
import re
from functools import lru_cache

from xl_actuary.cells.date_text import epoch
from xl_actuary.pricing.ratemaking import in_years
from xl_actuary.review.reading.book import date_in

TAG = re.compile(r"[(\[](\d{1,2}[a-z]?|[A-Z])[)\]]")

TAIL = 9999.0

_SPELLINGS = {
    "premium": "prem|prems|premiums",
    "earned premium": "ep|dep",
    "written premium": "wp|dwp",
    "loss": "losses",
    "factor": "factors|fctr|fac|fact|multiplier",
    "average": "avg|ave|averages|mean|straight average",
    "weighted": "wtd|wgtd|wghtd",
    "weight": "wt|wts|wgt|weights|weighting",
    "volume": "vol|dollar",
    "year": "yr|yrs|years",
    "month": "mo|mos|mths|months",
    "point": "pt|pts|points",
    "quarter": "qtr|qtrs|quarters",
    "selected": "sel|selection|selections|select|chosen|pick|picked",
    "indicated": "ind|indic",
    "proposed": "prop|requested|filed|revised",
    "projected": "proj|future level|prospective|forecast|forecasted|projection",
    "current": "curr|cur|present|existing|in force(?= factor| relativit)",
    "cumulative": "cum|cumul|cml",
    "ultimate": "ult",
    "trend": "drift|inflation",
    "development": "dev|devt|devel",
    "incurred": "inc|incd",
    "exposure": "exposures|expos|car years?|house years?|ecy|ehy",
    "expense": "expenses|exp",
    "claim": "claims|clms?",
    "frequency": "freq",
    "severity": "sev",
    "pure premium": "pp|loss costs?",
    "credibility": "cred|z",
    "catastrophe": "cat|cats|catastrophes|hurricane",
    "change": "chg|changes|revision",
    "effective": "eff",
    "relativity": "rel|relativities|differential|differentials",
    "adjusted": "adj",
    "variable": "var",
    "excluding": "ex|excl|x|xs|without|non|less|net of",
    "loss ratio": "lr",
    "permissible loss ratio": "plr|vplr|tlr",
    "onlevel factor": "olf|crlf|olef",
    "onlevel earned premium": "olep|epcrl",
    "onlevel": "on level(?:l?ed|l?ing)?|crl|(?:at|to) current (?:rate )?(?:rates|levels?)"
    "|current (?:rate )?level(?= factor| earned| premium)",
    "ldf": "ldfs|ata|age to age|link ratios?|links?|report to report",
    "cdf": "cdfs|cldf|atu|age to ultimate|ldf to ultimate|factor to ultimate",
    "offbalance": "off balance|balance back",
    "ulae": "aoe|a and o|unallocated (?:lae|loss adjustment expense)",
    "alae": "dcc|dcce|allocated (?:lae|loss adjustment expense)",
    "lae": "loss adjustment expense|claim handling(?: expense)?",
}
_REPLACEMENTS = [(re.compile(rf"\b(?:{pattern})\b"), word) for word, pattern in _SPELLINGS.items()]
_YEAR = re.compile(r"(?:[a-z/ ]{2,18}[ -]?)?((?:19|20)\d\d)\*?")
_SPAN = re.compile(r"(\S+) ?(?: -|–| to| through) ?(\S+)")
_QUARTER = re.compile(r"(?P<year>(?:19|20)\d\d) ?[-:/ ] ?(?P<quarter>[1-4])|(?P<y>(?:19|20)\d\d)\W*q\W?(?P<q>[1-4])")
_QUARTER_FIRST = re.compile(r"(?:q([1-4])|([1-4])(?:st|nd|rd|th)? ?q(?:tr|uarter)?)\W*((?:19|20)?\d\d)")
_AGE = re.compile(
    r"(?:age |at |@ ?|dev )?(\d{1,3}) ?(?:m|mos?\.?|mths|months?)?"
    r"(?: ?(?:-+|–|:|to|/|→|->) ?(\d{1,3}|ult\w*\.?)(?: ?mo\w*)?)?"
)
_TOTAL = re.compile(
    r"(?:grand |sub ?|\w+ year )?(?:totals?|sum)\b.*|.* total"
    r"|all(?: year| class\w*| coverages| forms)?(?: combined)?|combined|overall|statewide"
)


@lru_cache(maxsize=8192)
def words(label: str) -> str:
    """A label in lower case and one spelling, without its column number or its formula."""
    text = TAG.sub(" ", label[:200].partition("=")[0]).lower().replace("&", " and ").replace("@", " at ")
    text = re.sub(r"^\s*(?:[a-z]|\d\d?)[.)] ", "", text)
    text = " ".join(re.findall(r"[a-z]+|\d+", text.replace("w/o", "without").replace("#", " number ")))
    for pattern, word in _REPLACEMENTS:
        text = pattern.sub(word, text)
    return text


def says(label: str, pattern: str) -> bool:
    """Whether a label has some of these words, in the spelling of `words`."""
    return re.search(rf"\b(?:{pattern})\b", words(label)) is not None


@lru_cache(maxsize=8192)
def is_total(label: str) -> bool:
    return re.search("tot|sum|all|combined|statewide", label.lower()) is not None and bool(
        _TOTAL.fullmatch(words(label))
    )


def is_judgment(label: str) -> bool:
    """Whether a line holds selections, which need not follow from anything; not amounts that result from them."""
    return says(label, "selected|proposed|overrule|override|manual|capped|limited") and not says(label, "premium at")


def tag_of(label: str) -> str:
    """The number that a label gives its own line or column: 3 for "(3) Premium" or "Premium (3)"."""
    own = label.partition("=")[0].strip()
    tags = TAG.findall(own)
    if len(tags) == 1 or (tags and TAG.match(own) and not re.match(r"\S+ *[-+*/x×÷] ", own)):
        return str(tags[0])
    return found[1] if (found := re.match(r"(\d{1,2})[.)](?: |$)", own)) else ""


def as_date(serial: float) -> dt.date:
    return (epoch() + dt.timedelta(days=serial)).date()


@lru_cache(maxsize=4096)
def time_of(serial: float) -> float:
    return float(in_years(as_date(serial)))


def period_of(value: object, is_date: bool = False) -> float | None:
    """When the year that a key names begins. A quarter, or a month's last day, ends that year."""
    if isinstance(value, str):
        return _period_in(value) if len(value) < 40 else None
    if not isinstance(value, float):
        return None
    if is_date and 10_000 < value < 80_000:
        return round(time_of(value + 1) - 1 if as_date(value + 1).day == 1 else time_of(value), 4)
    return value if 1950 <= value <= 2100 and value % 1 == 0 else None


@lru_cache(maxsize=8192)
def _period_in(text: str) -> float | None:
    text = text.strip().lower()
    if not re.search(r"\d\d", text):
        return None
    if (serial := date_in(text)) is not None:
        return period_of(serial, True)
    if (span := _SPAN.fullmatch(text)) and (serial := date_in(span[2])) is not None and date_in(span[1]):
        return period_of(serial, True)
    if found := _QUARTER.fullmatch(text):
        return int(found["year"] or found["y"]) + int(found["quarter"] or found["q"]) / 4 - 1
    if found := _QUARTER_FIRST.fullmatch(text):
        return int(found[3]) + 2000 * (len(found[3]) == 2) + int(found[1] or found[2]) / 4 - 1
    return float(found[1]) if (found := _YEAR.fullmatch(text)) else None


def age_of(value: object) -> float | None:
    """The age in 12, "12 months" or "12-24". A tail comes after every age."""
    if isinstance(value, float):
        return value if 0 <= value <= 720 and value % 1 == 0 else None
    if not isinstance(value, str) or len(value) > 24:
        return None
    text = value.strip().lower()
    if re.fullmatch(r"tail(?: factor)?|(?:to )?ult(?:imate|\.)?", text):
        return TAIL
    found = _AGE.fullmatch(text)
    if found and found[2] and found[2].isdigit() and int(found[2]) <= int(found[1]):
        return float(found[2]) if "/" in text else None  # 24/12 is the ratio from age 12
    return float(found[1]) if found else None


def window_of(label: str) -> int | None:
    """The 5 of "5-year average", "latest 5" or "5 point"."""
    text = words(label)
    for number, word in enumerate(["two", "three", "four", "five", "six", "seven", "eight"], start=2):
        text = re.sub(rf"\b{word}\b", str(number), text)
    found = re.search(r"\b(?:(?:latest|last|recent|of|l) (\d\d?)\b|(\d\d?) (?:year|point|quarter|y)\b)", text)
    return int(found[1] or found[2]) if found else None


def band_of(label: str) -> tuple[float, float] | None:
    """The least and greatest change in "-5% to 0%", "Over 20%" or "No change"."""
    text = label.lower().replace("−", "-")
    if text.strip() == "no change":
        return 0.0, 0.0
    edges = [float(x) / 100 for x in re.findall(r"(?<![\d%.])[-+]?\d+(?:\.\d+)?", re.sub(r"(?<=[\d%])-", " to ", text))]
    if "%" not in text or not 1 <= len(edges) <= 2 or "decrease" in text:
        return None
    if len(edges) == 2:
        return min(edges), max(edges)
    if re.search("less|below|under|<|≤", text):
        return -1.0, edges[0]
    return (edges[0], float("inf")) if re.search(r"more|over|above|greater|>|≥|%\s*\+", text) else (edges[0], edges[0])
