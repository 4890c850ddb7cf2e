"""The calls that several sheets of the template share."""

from xl_actuary.templates._reserving.pattern import UNSUITED as UNSUITED
from xl_actuary.templates._reserving.pattern import Pattern
from xl_actuary.templates.kit import Call

PATTERN = Pattern("Triangle")
AVERAGING, SELECTED = PATTERN.averaging, PATTERN.selected
CHAIN_LADDER = Call.of("XA_CHAINLADDER", "Triangle", **SELECTED)
ORIGINS = Call.of("XA_TRIANGLE_CONVERT", "Triangle").pick(output="latest", column="origin")
