"""Six filings with planted faults, for measuring the review on work that it was not built around.

A model wrote them, with invented figures, without sight of the review's checks or tests. A score on them is a fair
test only until the review is changed to suit them.
"""

from tools.unseen_filings import (
    commercial_auto,
    dwelling_fire,
    homeowners,
    reserves,
    self_insured,
    workers_compensation,
)

FILINGS = {
    "homeowners": homeowners.FILING,
    "workers_compensation": workers_compensation.FILING,
    "reserves": reserves.FILING,
    "commercial_auto": commercial_auto.FILING,
    "dwelling_fire": dwelling_fire.FILING,
    "self_insured": self_insured.FILING,
}
