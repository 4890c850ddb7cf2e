"""When in its period a payment falls, as a word or as the share of the period gone."""

from typing import Literal, TypeAlias

from xl_actuary.core.checks import probability

TimingWord: TypeAlias = Literal["start", "mid", "middle", "end"]

_SHARES = {"start": 0.0, "mid": 0.5, "middle": 0.5, "end": 1.0}


def share_of_period(timing: float | str) -> float:
    return float(probability("timing", _SHARES.get(timing, timing) if isinstance(timing, str) else timing))
