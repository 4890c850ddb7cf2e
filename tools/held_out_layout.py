"""A layout written after the detector: exhibits side by side, newest first, lettered columns, other words."""

import datetime as dt
import re
from typing import Any

from xl_actuary.review.reading.book import Ref
from xl_actuary.review.samples.draft import Draft
from xl_actuary.review.samples.exhibits import Exhibit, Item, exhibits

_WORDS = """year: Experience Period; premium: Actual Earned Premiums; onlevel used: Factor to Current Rates;
premium trend used: Premium Drift; projected premium: Future Level Premium; loss: Undeveloped Loss + DCC;
development: Development to Ult.; loss trend used: Loss Cost Trend; ulae: Claims Handling Load;
projected loss: Future Level Loss + LAE; ratio: Experience Ratio; loss ratio: Experience Ratio, all years;
fixed: Flat (Fixed) Expense %; variable: Premium-Variable Expense %; profit: Profit Load;
permissible: Break-Even Ratio; indicated: Raw Indication; claims: Reported Claim Count; standard: Credibility Standard;
credibility: Credibility Assigned; complement: Net Trend (complement); weighted: Indication after Credibility;
proposed: Filed Rate Change; effective: New Business Effective; term: Policy Term; in force: Rate Level Duration (mos);
past trend: Loss Trend, Historical; future trend: Loss Trend, Future; premium trend: Premium Trend, Future;
date: Implemented; change: % Change; level: Cumulative Level; level year: Experience Period;
average level: Avg. Earned Level; onlevel: Factor to Current Rates; origin: Loss Year; link origin: Loss Year;
simple: Arithmetic Mean; recent: 3 Yr Mean; trimmed: Mean excl. Max & Min; volume: All Yr Wtd; selected: Company Pick;
cumulative: To Ultimate; quarter: 4 Qtrs Ending; exposure: Car Years; closed: Paid Counts; paid: Paid $;
frequency: Frequency; severity: Severity; pure: Loss Cost; frequency fit: Frequency; severity fit: Severity;
pure fit: Loss Cost; window: Regression; premium quarter: 4 Qtrs Ending; written: WP at Current Rates;
insured: Car Years; average written: Avg Premium; premium year: Experience Period; earned exposure: Car Years;
current factor: Drift to Date; premium years: Years Trended; projected factor: Future Drift;
premium trend factor: Premium Drift; loss year: Experience Period; past years: Historical Years;
future years: Future Years; loss trend factor: Loss Cost Trend; kind: Expense Item; expense: % of Premium;
share: % Fixed; fixed part: Fixed Component; variable part: Variable Component; class: Segment;
class premium: In-Force Premium; current: In-Force Factor; coefficient: Log Coefficient; modelled: GLM Factor;
chosen: Filed Factor; rerated: Rerated Premium; base: Base Rate, Current; overall: Filed Rate Change;
balance: Off Balance; new base: Base Rate, Filed; band: Premium Impact; policies: # of Policies;
statement year: Experience Period; statement: Earned per Annual Statement; tail: 63/Ult; age 0: 15; age 1: 27;
age 2: 39; age 3: 51; age 4: 63; link 0: 27/15; link 1: 39/27; link 2: 51/39; link 3: 63/51"""
_LABELS = dict(pair.split(": ") for pair in " ".join(_WORDS.split()).split("; "))
_SHEETS = {"Indication": "Exh 1", "Assumptions": "Exh 1", "Rate Level": "Exh 2", "Development": "Exh 3"}
_TOP = 6


def lay_out(pasted: bool) -> Draft:
    draft = Draft(pasted)
    edges: dict[str, int] = {}
    for exhibit in exhibits():
        sheet = _SHEETS.get(exhibit.sheet, "Exh 4" if "Trend" in exhibit.sheet else "Exh 5")
        left = edges.get(sheet, 1)
        draft.write(Ref(sheet, 1, 1), "Example Mutual: private passenger auto")
        draft.write(Ref(sheet, 3, left), exhibit.title.split("|")[0].upper())
        if exhibit.keys:
            _table(draft, exhibit, exhibit.keys, Ref(sheet, _TOP, left))
        else:
            for row, item in enumerate(exhibit.items, start=_TOP):
                draft.write(Ref(sheet, row, left), f"{chr(ord('a') + row - _TOP)}. {_LABELS[item.name]}:")
                draft.write(Ref(sheet, row, left + 1), item.content, item.number_format, item.name)
        edges[sheet] = left + (len(exhibit.items) + 2 if exhibit.keys else 3)
    return draft


def _table(draft: Draft, exhibit: Exhibit, keys: Item, corner: Ref) -> None:
    sheet, top, left = corner
    count, triangle = len(keys.content), keys.name.endswith("origin")
    newest_first = keys.name.endswith(("year", "date"))
    letters = {item.name: f"[{chr(ord('A') + place)}]" for place, item in enumerate(exhibit.items)}
    for column, item in enumerate([keys, *exhibit.items], start=left):
        label = _LABELS.get(item.name, item.name)
        draft.write(Ref(sheet, top - 2, column), int(label) if label.isdigit() else label, name=f"{item.name} header")
        if item is not keys and not triangle:
            note = re.sub(r"\{(.*?)\}", lambda match: letters[match[1]], item.note).replace(" x ", "*")
            draft.write(Ref(sheet, top - 1, column), letters[item.name] + (f" = {note}" if note else ""))
        for index, content in enumerate([item.content] * count if isinstance(item.content, str) else item.content):
            cell = Ref(sheet, top + (count - 1 - index if newest_first else index), column)
            draft.write(cell, _key(content, keys) if item is keys else content, item.number_format, item.name)
        if item.total:
            draft.write(Ref(sheet, top + count + 1, left), "All Years" if newest_first else "TOTAL")
            draft.write(Ref(sheet, top + count + 1, column), item.total, item.number_format, item.total_name)
    for row, foot in enumerate(exhibit.feet, start=top + count + 2):
        draft.write(Ref(sheet, row, left), _LABELS[foot.name])
        for column, content in enumerate(foot.content, start=left + 1):
            draft.write(Ref(sheet, row, column), content, foot.number_format, foot.name)


def _key(key: Any, keys: Item) -> Any:
    if keys.name.endswith("year"):
        return f"1/1/{key} - 12/31/{key}" if keys.name == "year" else dt.date(key, 12, 31)
    return key.split("|")[2] if keys.name == "window" else key
