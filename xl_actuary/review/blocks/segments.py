"""Which coverage or form a label is about, so that one's figures are not judged by another's."""

import re
from functools import lru_cache

_LIABILITY, _DAMAGE = "injury property pip uninsured medical", "collision comprehensive"
# Capitals matter: "Pd" is paid, and "Coll." before a premium is collected.
_NAMES = {
    r"BI|(?i:bodily injury)": "injury",
    r"(?i:property damage)": "property",
    r"PD": f"property {_DAMAGE}",
    r"PIP|(?i:personal injury|no.fault)": "pip",
    r"UI?M|UMBI|(?i:un(?:der)?insured)": "uninsured",
    r"MP|(?i:med|medical|medpay)": "medical",
    r"(?i:indem|indemnity)": "indemnity",
    r"(?i:collision|coll(?!\.? (?:e?p|earned|prem)))": "collision",
    r"OTC|(?i:comprehensive|(?<!workers )(?<!workers' )comp)": "comprehensive",
    r"APD|(?i:phys\w*\.? dam\w*)": _DAMAGE,
    r"CSL|(?i:liab|liability)": _LIABILITY,
    r"(?i:owners|HO.?0?[235])": "owners",
    r"(?i:tenants?|renters|HO.?0?4)": "tenants",
    r"(?i:condo\w*|HO.?0?6)": "condominium",
}
_PATTERNS = [(re.compile(rf"\b(?:{pattern})\b"), frozenset(parts.split())) for pattern, parts in _NAMES.items()]


@lru_cache(maxsize=4096)
def segment_of(*texts: str) -> frozenset[str]:
    """What the first text that names any coverage covers. "BI liability" is the narrower of its two."""
    for text in texts:
        if found := [parts for pattern, parts in _PATTERNS if pattern.search(text)]:
            return frozenset.intersection(*found) or frozenset.union(*found)
    return frozenset()
