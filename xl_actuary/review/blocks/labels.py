"""Reading labels: their plain words, their column numbers, and the periods, ages and bands that they name."""

import datetime as dt
import re
from functools import lru_cache

from xl_actuary.cells.words import is_usual_total, may_be_total
from xl_actuary.core import periods
from xl_actuary.core.date_text import epoch
from xl_actuary.development import ages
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
    "rate level": "loss cost level",
    "premium": "prem|prems|premiums",
    "earned premium": "ep|dep|nep|gep|npe",
    "written premium": "wp|dwp|nwp|gwp|npw",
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
    "incurred": "inc|incd|incur",
    "reported": "rptd?|rprtd|rep(?= loss| claim)",
    "unreported": "unrptd?|unrprtd|unrep",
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
_TAIL = re.compile(r"tail(?: factor)?|(?:to )?ult(?:imate|\.)?")
_BETWEEN_AGES = re.compile(r" ?(?:->|-+|–|:|to|/|→) ?")
_OLDEST_AGE = 720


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
    """Whether a line may be a total. Whether it is one shows in its figures."""
    text = words(label)
    return bool(text) and (may_be_total(text) or (is_usual_total(text) and not says(text, "other|peril|risk")))


def is_judgment(label: str) -> bool:
    """Whether a line holds selections, which need not follow from anything; not amounts that result from them."""
    return says(label, "selected|proposed|overrule|override|manual|capped|limited") and not says(label, "premium at")


def basis_of(label: str) -> str:
    """Whether losses or their factors are "paid" or "reported"; "" if the label does not say."""
    paid = says(label, "paid(?! alae| case| and case| plus case| (?:and|plus) (?:o s|outstanding))")
    reported = says(label, "reported|incurred|case")
    return "" if paid == reported else "paid" if paid else "reported"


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
    if (day := date_in(text)) is not None:
        return period_of(day, True)
    period = periods.period_of(text)
    if period is None or not 12 * 1950 <= period.start <= 12 * 2100:
        return None
    return round((period.start if period.first_day else period.end - 13 + period.elapsed) / 12, 4)


def age_of(value: object) -> float | None:
    """The age in 12, "12 months" or "12-24". A tail comes after every age."""
    if isinstance(value, float):
        return value if 0 <= value <= _OLDEST_AGE and value % 1 == 0 else None
    return _age_in(value.strip().lower()) if isinstance(value, str) and len(value) <= 24 else None


@lru_cache(maxsize=8192)
def _age_in(text: str) -> float | None:
    if _TAIL.fullmatch(text):
        return TAIL
    first, *others = map(_one_age, _BETWEEN_AGES.split(text, maxsplit=1))
    if first is None or not others:
        return first
    if (last := others[0]) is not None and last <= first:
        return last if "/" in text else None  # 24/12 is the ratio from age 12
    return None if last is None else first


def _one_age(text: str) -> float | None:
    if text.startswith("ult"):
        return TAIL if _TAIL.fullmatch(text) else None
    age = ages.age_of(text)
    is_plain = age is not None and not age.other_words and (age.is_worded or text.isalnum())
    return age.number if age and is_plain and age.number % 1 == 0 else None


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
