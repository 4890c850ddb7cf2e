"""Reading labels: their plain words, their column numbers, and the periods, ages and bands that they name."""

import datetime as dt
import re
from functools import lru_cache

from xl_actuary.core.date_text import epoch
from xl_actuary.pricing.ratemaking import in_years
from xl_actuary.review.reading.book import date_in

TAG = re.compile(r"[(\[](\d{1,2}[a-z]?|[A-Z]|(?<![A-Za-z].)[a-w])[)\]]")
# A line's number as a formula may spell it: (3), Col. (3), Line 3, L3 or a lone capital.
MENTION = re.compile(
    rf"(?:(?i:total|line|row|col(?:umn|\.)?) ?)?{TAG.pattern}"
    r"|\b(?:(?i:line|row|col(?:umn|\.)?) ?|L)(\d{1,2}[a-z]?)\b|\b([A-WYZ])\b"
)

TAIL = 9999.0

_SPELLINGS = {
    "premium": "prem|prems|premiums",
    "earned premium": "ep|dep",
    "written premium": "wp|dwp",
    "loss": "losses|l(?= and [au]?lae)",
    "factor": "factors|fctr|fac|fact|multiplier",
    "average": "avg|ave|averages|mean|straight average",
    "weighted": "wtd|wgtd|wghtd",
    "weight": "wt|wts|wgt|wgts|wght|weights|weighting",
    "volume": "vol|dollar",
    "year": "yr|yrs|years",
    "month": "mo|mos|mths|months",
    "point": "pt|pts|points",
    "quarter": "qtr|qtrs|quarters",
    "selected": "sel|selection|selections|select|chosen|pick|picked",
    "indicated": "ind|indic",
    "standard": "std",
    "territory": "terr",
    "paid": "pd(?= loss| claim)",
    "proposed": "prop|requested|filed|revised",
    "projected": "proj|future level|prospective|forecast|forecasted|projection",
    "current": "curr|cur|present|existing|now|today(?: s)?|in force(?= factor| relativit)",
    "cumulative": "cum|cumul|cml",
    "ultimate": "ult",
    "trend": "drift|inflation|trd|trnd|trends|trending",
    "development": "dev|devt|devel|dvlpmt|dvlp",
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
    "onlevel factor": "olfs?|crlf|clf|olef",
    "onlevel earned premium": "olep|epcrl",
    "onlevel": "on level(?:l?ed|l?ing)?|crl|at (?:manual )?rates current|(?:at|to) current (?:rate )?(?:rates|levels?)"
    "|current (?:rate )?level(?= factor| earned| premium)",
    "ldf": "ldfs|ldf s|ata|age to age|link ratios?|links?|report to report",
    "cdf": "cdfs|cldf|atu|age to ultimate|ldf to ultimate|factor to ultimate",
    "offbalance": "off balance|balance back",
    "ulae": "aoe|a and oe?|adjusting and other|unallocated (?:lae|loss adjustment expense)",
    "alae": "dcc|dcce|allocated (?:lae|loss adjustment expense)",
    "lae": "loss adjustment expense|claim handling(?: expense)?",
}
_REPLACEMENTS = [(re.compile(rf"\b(?:{pattern})\b"), word) for word, pattern in _SPELLINGS.items()]
_OPERATORS = "-+*/^×·÷−–%, "
# Anything else is a word, or a stray mark.
_PIECE = re.compile(
    rf"{MENTION.pattern}|\d+(?:\.\d+)?|[{_OPERATORS}(){{}}\[\]]|(?i:x|sqrt|min|max|exp)(?![a-zA-Z]{{2}}|[a-z])"
    r"|(?P<word>[A-Za-z][\w&]*|.)"
)
_SIGN = re.compile(r"[-+*/^×·÷−–]|(?<![A-Za-z])[xX](?![a-z])|(?i:sqrt|exp)")
_POINTER = re.compile(r"(?:see|from|per|source|exh(?:ibit|\.)?|page|sheet|appendix|given|input|company data)\b", re.I)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = re.compile(rf"(?:(\d\d?)/|({'|'.join(_MONTHS)})[a-z]*\.?[ -]'?)((?:19|20)?\d\d)")
_SHORT_YEAR = re.compile(r"(?:[acfpu]|ca|fa|uw)ye? ?'?(\d\d)")
_TWO_YEARS = re.compile(r"(?:[a-z]{2,3} ?)?((?:19|20)\d\d) ?[-–/] ?((?:19|20)?\d\d)")
_YEAR = re.compile(r"(?:[a-z/ ]{2,18}[ -]?)?((?:19|20)\d\d)\*?")
_SPAN = re.compile(r"(.+?) ?(?: -|–| to| through| thru|(?<=/\d\d)-|(?<=/\d{4})-) ?(.+)")
_QUARTER = re.compile(r"(?P<year>(?:19|20)\d\d) ?[-:/ ] ?(?P<quarter>[1-4])|(?P<y>(?:19|20)?\d\d)\W*q\W?(?P<q>[1-4])")
_QUARTER_FIRST = re.compile(r"(?:q([1-4])|([1-4])(?:st|nd|rd|th)? ?q(?:tr|uarter)?)\W*((?:19|20)?\d\d)")
_AGE = re.compile(
    r"(?:age |at |@ ?|dev |lag |report )?(\d{1,3})(?:st|nd|rd|th)? ?(?:m|mos?\.?|mths|months?|report|rpt\.?)?"
    r"(?: ?(?:-+|–|:|to|/|→|->) ?(\d{1,3}|ult\w*\.?)(?:st|nd|rd|th)?(?: ?mo\w*| report| rpt\.?)?)?"
)
_TOTAL = re.compile(
    r"(?:grand |sub ?|\w+ year )?(?:totals?|sum)\b.*|.* total"
    r"|all(?: year| class\w*| coverages| forms)?(?: combined)?|combined|overall|statewide"
)


@lru_cache(maxsize=8192)
def split_formula(label: str) -> tuple[str, str]:
    """A label's name, and any formula that ends it: after =, or else as in "Ratio (3)/(2)" and "PLR [1 - C - D]"."""
    if "=" in label:
        return label.partition("=")[0].strip(), label.rpartition("=")[2].strip()
    label = " ".join(label[:200].split())
    own = re.match(r"[(\[]\w{1,3}[)\]]:? +(?=[(\[{\d]|[A-Z]\w)", label)
    ends = [piece.end() for piece in _PIECE.finditer(label) if piece["word"]]
    formula = label[max([*ends, own.end() if own else 0]) :].lstrip(_OPERATORS + ")]")
    if MENTION.search(formula) and _SIGN.search(formula):
        return label.removesuffix(formula).strip(), formula
    return label, ""


def is_remark(text: str) -> bool:
    """Whether some text only says where a figure comes from."""
    return not split_formula(text)[0] or _POINTER.match(text) is not None


@lru_cache(maxsize=8192)
def words(label: str) -> str:
    """A label in lower case and one spelling, without its column number or its formula."""
    text = TAG.sub(" ", split_formula(label[:200])[0]).lower().replace("&", " and ").replace("@", " at ")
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
    own = split_formula(label)[0]
    if found := re.match(r"(\d{1,2}[a-z]?|[A-Za-z])[.)](?: |$)", own):
        return found[1]
    tags = TAG.findall(own)
    return str(tags[0]) if len(tags) == 1 or TAG.match(own) else ""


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
    if (span := _SPAN.fullmatch(text)) and _dated(span[1], True) and (start := _dated(span[2], True)):
        return start
    if start := _dated(re.sub(r"^(?:[a-z]{1,3}e|[a-z0-9 ]*end(?:ing|ed)) ", "", text), False):
        return start
    if found := _QUARTER.fullmatch(text):
        return _year(found["year"] or found["y"]) + int(found["quarter"] or found["q"]) / 4 - 1
    if found := _QUARTER_FIRST.fullmatch(text):
        return _year(found[3]) + int(found[1] or found[2]) / 4 - 1
    if (found := _TWO_YEARS.fullmatch(text)) and _year(found[2]) == _year(found[1]) + 1:
        return _year(found[1])
    return _year(found[1]) if (found := _YEAR.fullmatch(text) or _SHORT_YEAR.fullmatch(text)) else None


def _dated(text: str, in_span: bool) -> float | None:
    """The period of a date or a month. On its own, 12/24 is a pair of ages."""
    if found := _MONTH.fullmatch(text):
        month = int(found[1]) if found[1] else _MONTHS.index(found[2]) + 1
        plain = in_span or found[2] or len(found[3]) == 4
        return round(_year(found[3]) + month / 12 - 1, 4) if plain and month <= 12 else None
    return period_of(date_in(text), True)


def _year(digits: str) -> float:
    return float(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 60 else 1900)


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
    found = re.search(r"\b(?:(?:latest|last|recent|of|l|best) (\d\d?)\b|(\d\d?) (?:year|point|quarter|y)\b)", text)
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
