"""What the user says of each type of payment, and of the spells off work and at work."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Literal, TypeAlias

import numpy as np

from xl_actuary.core.checks import require
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import label_key, listed, name_key, suggest

Kind: TypeAlias = Literal["status", "terminating", "recurring", "once", "linked"]
FrequencyLink: TypeAlias = Literal["logit", "cloglog", "probit"]
SeverityFamily: TypeAlias = Literal["gamma", "lognormal", "power_gamma", "capped"]

RECOVERY, RELAPSE, ONSET = TRANSITIONS = "recovery", "relapse", "onset"
MAX_TYPES = 30
# The models of spells, and the columns that stand beside the types in a result.
_TAKEN = (*TRANSITIONS, "claim", "group", "period", "year", "status", "claims", "total", "present_value", "removed")


@dataclass(frozen=True)
class PaymentType:
    """One type of payment.

    Attributes:
        name: As the payments spell it.
        kind: `status` is wage loss, paid while off work; `terminating` settles the claim; `recurring` may be paid in
            any period until then; `once` is paid at most once; `linked` follows a payment of its `parent`.
        frequency: The terms of the chance of a payment.
        link: Of the chance of a payment.
        severity: The terms of its size; for a linked type, of its ratio to the parent.
        family: The distribution of its size.
        power: For `power_gamma`: the size to this power is gamma.
        cap: For `capped`: the statutory maximum.
        parent: For a linked type: the type that it follows.
        lag: The periods from a parent to its linked payment.
        alone: Whether a linked type is also paid without a parent.
        inflation: Yearly growth after the valuation date.
        sign: -1 for recoveries, which are listed as negative amounts.
        limited: Whether it stops at retirement and the time limit.
    """

    name: str
    kind: Kind
    frequency: str = ""
    link: FrequencyLink = "logit"
    severity: str = ""
    family: SeverityFamily = "gamma"
    power: float = 1.0
    cap: float = np.inf
    parent: str = ""
    lag: int = 0
    alone: bool = False
    inflation: float = 0.0
    sign: int = 1
    limited: bool = True

    def __post_init__(self) -> None:
        for item in fields(self):
            if item.name in self._unused and getattr(self, item.name) != item.default:
                raise InputError(f"{item.name} does not apply to {self.name}, given its kind and family. Clear it.")
        if name_key(self.name) in map(name_key, _TAKEN):
            raise InputError(f'A payment type cannot be called "{self.name}". Rename it.')
        if self.kind == "linked" and (not self.parent or self.family == "capped"):
            raise InputError(f"{self.name} is linked, so it needs a parent and a family other than capped.")
        if self.family == "capped" and not 0 < self.cap < np.inf:
            raise InputError(f"{self.name} is capped, so it needs a cap above 0.")
        require(f"The power of {self.name}", self.power, 0.05 <= self.power <= 5, "from 0.05 to 5")
        require(f"The lag of {self.name}", self.lag, 0 <= self.lag <= 10_000, "from 0 to 10,000")
        require(f"The sign of {self.name}", self.sign, self.sign in (1, -1), "1 or -1")
        require(f"The inflation of {self.name}", self.inflation, abs(self.inflation) < 1, "a decimal, such as 0.03")

    @property
    def _unused(self) -> list[str]:
        applies = {
            ("frequency", "link", "severity", "family", "sign"): self.kind != "status",
            ("parent", "lag", "alone"): self.kind == "linked",
            ("limited",): self.kind not in ("status", "terminating"),
            ("power",): self.family == "power_gamma",
            ("cap",): self.family == "capped",
        }
        return [name for names, used in applies.items() if not used for name in names]

    @property
    def parts(self) -> tuple[str, ...]:
        """The stem of the names of each pair of frequency and severity models."""
        return () if self.kind == "status" else (self.name, f"{self.name} alone")[: 1 + self.alone]


@dataclass(frozen=True)
class Transition:
    """The model of the chance that a spell ends.

    Attributes:
        terms: Its terms, beside the baseline.
        bands: The durations at which the bands of the baseline start.
    """

    terms: str = ""
    bands: Sequence[int] = (1, 2, 3, 5, 9, 14, 27, 53, 105)


@dataclass(frozen=True)
class Regression:
    """One of the GLMs. A `chance` is binomial; a `size` is a severity of its `type`'s family."""

    role: Literal["chance", "size"]
    terms: str
    link: FrequencyLink = "logit"
    bands: Sequence[int] = ()
    type: PaymentType | None = None

    @property
    def form(self) -> str:
        """What gives its coefficients their meaning: a chance's link, or a size's family."""
        if self.role == "chance" or self.type is None:
            return self.link
        return f"power_gamma {self.type.power:g}" if self.type.family == "power_gamma" else self.type.family


@dataclass(frozen=True)
class Specification:
    """The types of payment, and the models of the spells.

    Attributes:
        types: Just one is of the kind "status".
        recovery: The chance that a spell off work ends.
        relapse: The chance that a spell at work ends.
        onset: The terms of the chance that a claim starts off work.
    """

    types: Sequence[PaymentType]
    recovery: Transition = Transition()
    relapse: Transition = Transition()
    onset: str = ""

    def __post_init__(self) -> None:
        if len(self.of_kind("status")) != 1:
            raise InputError("payment_types needs just one type of the kind status: the wage-loss benefit.")
        if len(set(map(name_key, self.names))) < len(self.types) or len(self.types) > MAX_TYPES:
            raise InputError(f"payment_types needs one row for each type, and at most {MAX_TYPES} types.")
        for bands in (np.asarray(self.recovery.bands), np.asarray(self.relapse.bands)):
            rising = np.diff(bands, prepend=0) > 0
            require("bands", bands, rising & (bands[0] == 1) & (bands % 1 == 0), "whole numbers that rise from 1")
        _ = self.parents_first

    @property
    def names(self) -> list[str]:
        return [item.name for item in self.types]

    @property
    def wage_loss(self) -> PaymentType:
        return self.of_kind("status")[0]

    def of_kind(self, kind: Kind) -> list[PaymentType]:
        return [item for item in self.types if item.kind == kind]

    def parent_of(self, child: PaymentType) -> PaymentType:
        for item in self.types:
            if label_key(item.name) == label_key(child.parent):
                return item
        raise InputError(
            f'The parent of {child.name}, "{child.parent}", is no type. {suggest(child.parent, self.names)}'
        )

    @cached_property
    def parents_first(self) -> list[PaymentType]:
        parents = {item: [self.parent_of(item)] if item.parent else [] for item in self.types}
        try:
            return list(TopologicalSorter(parents).static_order())
        except CycleError as error:
            names = listed(item.name for item in error.args[1][1:])
            raise InputError(f"The parents of {names} run in a circle. Change one.") from None

    @cached_property
    def regressions(self) -> dict[str, Regression]:
        """Every GLM, by the name that its coefficients go under."""
        models = {
            RECOVERY: Regression("chance", f"band,{self.recovery.terms}", "cloglog", self.recovery.bands),
            RELAPSE: Regression("chance", f"band,{self.relapse.terms}", "cloglog", self.relapse.bands),
            ONSET: Regression("chance", self.onset),
        }
        for item in self.types:
            for part in item.parts:
                models[f"{part} frequency"] = Regression("chance", item.frequency, item.link, type=item)
                models[f"{part} severity"] = Regression("size", item.severity, type=item)
                if item.family == "capped":
                    models[f"{part} cap"] = Regression("chance", item.severity, type=item)
        return models
