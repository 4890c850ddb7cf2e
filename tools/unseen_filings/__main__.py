"""Score the review on the unseen filings: `python -m tools.unseen_filings [NAME ...]`."""

import argparse

from tools.unseen_filings import FILINGS
from tools.unseen_filings.scoring import Alarm, described, score
from xl_actuary.review import review


def alarms(file: bytes) -> list[Alarm]:
    return [
        Alarm(finding.sheet, finding.cell, finding.check, finding.severity, finding.message)
        for finding in review(file).findings
        if finding.severity in ("error", "warning")
    ]


def main(arguments: list[str] | None = None) -> None:
    known = ", ".join(FILINGS)
    parser = argparse.ArgumentParser(prog="python -m tools.unseen_filings", description="Score the review.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {known}; all of them if none is given")
    names = parser.parse_args(arguments).names or list(FILINGS)
    if unknown := [name for name in names if name not in FILINGS]:
        parser.error(f"no filing is named {unknown[0]}; choose from {known}")
    for name in names:
        filing = FILINGS[name]
        for form, tally in score(filing, alarms).items():
            print(described(f"{filing.name}, {form}", tally), flush=True)


if __name__ == "__main__":
    main()
