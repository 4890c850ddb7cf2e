"""Filings to try the review on: Werner and Modlin's indication, laid out as other people might."""

from xl_actuary.review.samples.layouts import LAYOUTS, lay_out


def sample_filing() -> bytes:
    """A filing with four planted faults."""
    draft = lay_out(LAYOUTS["exhibits"])
    draft.put("development", 4, 1.0282)  # the year before's factor, typed over the formula
    draft.put("premium total", 0, "=SUM({projected premium[0:4]})")
    for year in range(5):
        draft.put("future years", year, 2.5)  # right for annual policies, but these are for six months
    draft.put("permissible", 0, "=1-{variable}-0.06")
    return draft.to_bytes()
