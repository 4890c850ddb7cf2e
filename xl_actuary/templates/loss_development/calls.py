"""The calls that several sheets of the reserve review share."""

from xl_actuary.templates.kit import Call

SIZE = 40

AVERAGING = {
    "average": "Average",
    "latest": "Latest",
    "drop_high": "DropHigh",
    "drop_low": "DropLow",
    "exclude": "Exclusions",
}
# The reserve itself shows a real error when it has no value. A method beside it that does not suit the data
# shows this instead, and the Checks sheet gives the reason.
UNSUITED = '"n/a"'

LDF = Call.of("XA_LDF", "Triangle", **AVERAGING).otherwise(UNSUITED)
CHAIN_LADDER = Call.of("XA_CHAINLADDER", "Triangle", factors="SelectedFactors", tail="Tail")
ORIGINS = Call.of("XA_TRIANGLE_CONVERT", "Triangle").pick(output="latest", column="origin")
