"""The calls that several sheets of the template share."""

from xl_actuary.templates.kit import Call

AVERAGING = {
    "average": "Average",
    "latest": "Latest",
    "drop_high": "DropHigh",
    "drop_low": "DropLow",
    "exclude": "ExclusionsInForce",
}
# The reserve itself shows a real error when it has no value. A method beside it that does not suit the data
# shows this instead, and the Checks sheet gives the reason.
UNSUITED = '"n/a"'

DATED = Call.of("XA_LDF", "Triangle", valuation="Valuation")
LDF = DATED.using(**AVERAGING).otherwise(UNSUITED)
SELECTED = {"factors": "SelectedFactors", "tail": "Tail", "valuation": "Valuation"}
CHAIN_LADDER = Call.of("XA_CHAINLADDER", "Triangle", **SELECTED)
ORIGINS = Call.of("XA_TRIANGLE_CONVERT", "Triangle").pick(output="latest", column="origin")
