"""What must hold for the functions of udfs/help.py and udfs/ranges.py."""

from tests.invariance import Unit, declare

declare("XA_HELP", otherwise="it takes no data")
declare("XA_TRIM", money=Unit("cells", "*"), otherwise="it shows its cells as they are, in their order")
