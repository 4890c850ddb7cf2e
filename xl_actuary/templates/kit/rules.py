"""What an input cell may hold. One rule serves Excel's validation, the refusal of a given value, and a live check."""

import math
from dataclasses import dataclass
from typing import Any

from xl_actuary.spreadsheet.formulas import literal

# Serial numbers of 1 January 1920 and 2200. Below the first, a "date" is more likely a year.
_FIRST_DAY, _LAST_DAY = 7306, 109_575


@dataclass(frozen=True)
class Rule:
    """Numbers within limits, or some choices. `wanted` completes "It must be ..."."""

    wanted: str
    low: float = -math.inf
    high: float = math.inf
    strictly: bool = False
    is_whole: bool = False
    choices: tuple[str, ...] = ()

    def allows(self, number: float) -> bool:
        is_high_enough = number > self.low if self.strictly else number >= self.low
        return is_high_enough and number <= self.high and (number.is_integer() or not self.is_whole)

    def validation(self) -> dict[str, Any]:
        """XlsxWriter's options. Excel applies them to what is typed, but not to what is pasted."""
        message = {"error_message": f"It must be {self.wanted}."[:255]}
        if self.choices:
            return message | {"validate": "list", "source": list(self.choices)}
        limits: dict[str, Any] = {"criteria": ">" if self.strictly else ">=", "value": max(self.low, -1e300)}
        if math.isfinite(self.high):
            limits = {"criteria": "between", "minimum": self.low, "maximum": self.high}
        return message | limits | {"validate": "integer" if self.is_whole else "decimal"}

    def kept_by(self, cells: object) -> str:
        """A formula for whether some cells keep the rule, or are blank. The functions refuse unknown choices."""
        tests = [f'COUNT({cells})=SUMPRODUCT(--({cells}<>""))']
        if math.isfinite(self.low):
            tests.append(f"OR(COUNT({cells})=0,MIN({cells}){'>' if self.strictly else '>='}{literal(self.low)})")
        if math.isfinite(self.high):
            tests.append(f"MAX({cells})<={literal(self.high)}")
        return f"AND({','.join(tests)})"


NUMBER = Rule("a number")
DAY = Rule("a date", _FIRST_DAY, _LAST_DAY)
YES_OR_NO = Rule("TRUE or FALSE", choices=("TRUE", "FALSE"))


def one_of(*choices: str) -> Rule:
    """A drop-down. Its choices are shown with spaces, which the functions take for underscores."""
    shown = tuple(choice.replace("_", " ") for choice in choices)
    return Rule(f"one of: {', '.join(shown)}", choices=shown)


def at_least(low: float, *, strictly: bool = False) -> Rule:
    wanted = f"a number above {low:,g}" if strictly else f"a number of {low:,g} or more"
    return Rule(wanted, low, strictly=strictly)


def between(low: float, high: float) -> Rule:
    return Rule(f"a number from {low:,.15g} to {high:,.15g}", low, high)


def whole(low: int, high: int) -> Rule:
    return Rule(f"a whole number from {low:,} to {high:,}", low, high, is_whole=True)


POSITIVE = at_least(0, strictly=True)
SHARE = between(0, 1)
