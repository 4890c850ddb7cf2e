"""Three filings with planted faults, for measuring the review on work that it was not built around.

A model wrote them, with invented figures, without sight of the review's checks or tests. A score on them is a fair
test only until the review is changed to suit them.
"""

from tools.unseen_filings import homeowners, reserves, workers_compensation

FILINGS = (homeowners.FILING, workers_compensation.FILING, reserves.FILING)
