"""The inputs by which a triangle's pattern is chosen, and how they pass to the next valuation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from xl_actuary.core.labels import show
from xl_actuary.core.notes import note
from xl_actuary.spreadsheet.styles import FACTOR, GENERAL, PERIOD, PRECISE, REMARK, WHOLE
from xl_actuary.templates.kit import POSITIVE, Call, Data, Field, Judgment, Listing, Overrule, Setting, one_of, whole

MOST_STEPS = 1_000
CURVES = ("exponential", "inverse_power", "weibull", "bondy")
# The reserve itself shows a real error when it has no value. A method beside it that does not suit the data
# shows this instead, and the Checks sheet gives the reason.
UNSUITED = '"n/a"'

AVERAGING_SETTINGS = [
    Setting("Average", "Average", GENERAL, one_of("volume", "simple", "regression", "geometric"), default="volume"),
    Setting("Latest", "Latest ratios to use", WHOLE, whole(1, MOST_STEPS), hint="Blank uses them all."),
    Setting("DropHigh", "Highest ratios to drop", WHOLE, whole(0, MOST_STEPS)),
    Setting("DropLow", "Lowest ratios to drop", WHOLE, whole(0, MOST_STEPS)),
]
AVERAGING_RULES = {"average": "Average", "latest": "Latest", "drop_high": "DropHigh", "drop_low": "DropLow"}
CURVE_SETTINGS = [
    Setting("TailFirstStep", "First step to fit", WHOLE, whole(1, MOST_STEPS), default=1),
    Setting("TailHorizon", "Further steps to multiply", WHOLE, whole(1, 10_000), default=100),
]

Steps = dict[float, Any]


@dataclass(frozen=True)
class Pattern:
    """One triangle's exclusions, factors and tail. `pattern["Tail"]` is a name with the `prefix`: PaidTail.

    Attributes:
        triangle: The name of the input.
        prefix: What tells this triangle's names from another's in the same workbook.
        dating: The options that date its latest diagonal, as names of cells.
    """

    triangle: str
    prefix: str = ""
    dating: Mapping[str, str] = field(default_factory=lambda: {"valuation": "Valuation"})

    def __getitem__(self, name: str) -> str:
        return self.prefix + name

    def label(self, text: str) -> str:
        return f"{self.prefix}: {text[0].lower()}{text[1:]}" if self.prefix else text

    @cached_property
    def exclusions(self) -> Listing:
        return Listing(
            self.label("Link ratios left out of every average"),
            [
                Field(self["ExcludedOrigins"], "Origin", PERIOD, in_full=True),
                Field(self["ExcludedAges"], "From age", GENERAL, POSITIVE, in_full=True),
                Field(self["ExclusionReasons"], "Reason", REMARK, width=60),
            ],
            name=self["Exclusions"],
            name_spans=2,
            usual=8,
        )

    @cached_property
    def factors(self) -> Judgment:
        return Judgment(
            Field(self["FactorAges"], "From age", WHOLE, width=9),
            [Field(self["FactorOverrides"], "Overrule", FACTOR, POSITIVE, width=9)],
            self["FactorReasons"],
        )

    @cached_property
    def tail(self) -> Overrule:
        return Overrule(self["Tail"], self.label("Last age to ultimate"), PRECISE, POSITIVE)

    @cached_property
    def tail_age(self) -> Setting:
        hint = "It must be the triangle's last age."
        return Setting(self["TailAge"], self.label("Age of an overruled tail"), GENERAL, POSITIVE, hint=hint)

    def tail_curve(self, *others: str) -> Setting:
        """The choice among the curves, and `others` of which the first is the default."""
        label = f"{self.prefix} tail curve".strip().capitalize()
        return Setting(self["TailCurve"], label, GENERAL, one_of(*others, *CURVES), default=others[0])

    @property
    def averaging(self) -> dict[str, str]:
        return AVERAGING_RULES | {"exclude": self["ExclusionsInForce"]}

    @property
    def selected(self) -> dict[str, str]:
        """The options that give a method the selected pattern."""
        return {"factors": self["SelectedFactors"], "tail": self["Tail"], **self.dating}

    @property
    def dated(self) -> Call:
        return Call.of("XA_LDF", self.triangle, **self.dating)

    @property
    def indicated(self) -> Call:
        return self.dated.using(**self.averaging).otherwise(UNSUITED)

    def steps(self, data: Data, triangle: list[list[Any]], dating: Mapping[str, Any]) -> Steps:
        """The volume-weighted factor into each age. `dating` holds the values of those options."""
        options = [part for pair in dating.items() for part in pair]
        table = data.call("XA_LDF", triangle, *options, "output", "table")
        return {float(str(step).partition("-")[2]): factor for step, _, factor, _ in table[1:]}

    def complete(self, data: Data, dating: Mapping[str, Any]) -> None:
        """A tail that was given belongs to the last age of the triangle that it came with."""
        is_undated = data.has(self["TailOverride"]) and not data.has(self["TailAge"])
        if is_undated and (steps := self.steps(data, data[self.triangle], dating)):
            data.values[self["TailAge"]] = max(steps)

    def carry(self, data: Data, before: Steps, dating: Mapping[str, Any]) -> None:
        """Make the selections fit a new triangle. `before` are the steps of the old one."""
        now = self.steps(data, data[self.triangle], dating)
        if not data.given & {self["Exclusions"], self["ExcludedOrigins"]}:
            self._drop_stale_exclusions(data, dating)
        if self["FactorOverrides"] not in data.given:
            self._drop_part_step(data, before, now)
        if data.has(self["TailOverride"]) and self["TailOverride"] not in data.given:
            self._move_tail(data, before, now)

    def _drop_stale_exclusions(self, data: Data, dating: Mapping[str, Any]) -> None:
        names = [column.name for column in self.exclusions.columns]
        options = [part for pair in dating.items() for part in pair]
        kept = []
        for origin, age, reason in data.records(*names):
            if data.call("XA_LDF", data[self.triangle], *options, "exclude", [[origin, age]], "output", "table"):
                kept.append((origin, age, reason))
            else:
                what = f"the exclusion of origin {show(origin)} from age {show(age)}"
                note(f"Not carried: {what} in {self.triangle}, which is no longer there.")
        data.values |= {name: [row[place] for row in kept] for place, name in enumerate(names)}

    def _drop_part_step(self, data: Data, before: Steps, now: Steps) -> None:
        """A factor for 72-78 months is none for 72-84."""
        if len(before) < 2 or not now or max(before) in now:
            return
        start, end = sorted(before)[-2:]
        ages, factors = data[self["FactorAges"]], data[self["FactorOverrides"]]
        if start in now and start in ages[: len(factors)] and factors[ages.index(start)] is not None:
            note(f"Not carried: the factor for {start:g}-{end:g} in {self.triangle}, as that step is now longer.")
            factors[ages.index(start)] = None

    def _move_tail(self, data: Data, before: Steps, now: Steps) -> None:
        """A typed tail belongs to its age, so the development that the triangle has gained is taken out of it."""
        old_age, typed = max(before, default=None), data[self["TailOverride"]]
        data.values[self["TailAge"]] = data[self["TailAge"]] or old_age
        shared = max(before.keys() & now.keys(), default=math.inf)
        lost, gained = ([factor for age, factor in steps.items() if age > shared] for steps in (before, now))
        if gained and all(isinstance(factor, float) for factor in (*lost, *gained)):
            tail = typed * math.prod(lost) / math.prod(gained)
            note(f"{self.triangle}: the tail of {typed:.4f} from age {old_age:g} is now {tail:.4f} from {max(now):g}.")
            data.values |= {self["TailOverride"]: tail, self["TailAge"]: max(now)}
