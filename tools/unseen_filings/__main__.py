"""Score the review on the unseen filings: `python -m tools.unseen_filings`."""

from tools.unseen_filings import FILINGS
from tools.unseen_filings.scoring import Alarm, described, score
from xl_actuary.review import review


def alarms(file: bytes) -> list[Alarm]:
    return [
        Alarm(finding.sheet, finding.cell, finding.check, finding.severity, finding.message)
        for finding in review(file).findings
        if finding.severity in ("error", "warning")
    ]


def main() -> None:
    for filing in FILINGS:
        for form, tally in score(filing, alarms).items():
            print(described(f"{filing.name}, {form}", tally), flush=True)


if __name__ == "__main__":
    main()
