"""Listings dressed as people lay them out, in a few forms at a time. The first two columns are labels."""

import csv
import io
from itertools import groupby

import numpy as np

from tests.support.exhibits import FOOTNOTES, TITLES, accounting, padded

LABELS = 2


def _sums(rows):
    return np.sum([row[LABELS:] for row in rows], axis=0).round(6).tolist()


def _subtotals(listing, chance):
    word = chance.choice(["Total", "Subtotal", "All classes", "All", "Combined", None, "NULL", "{} Total"])
    lines, at_the_end, on_top = [], chance.random() < 0.15, chance.random() < 0.15
    totals = []
    for label, members in groupby(listing.data, key=lambda row: row[0]):
        members = list(members)
        labels = [word.format(label), None] if word == "{} Total" else [label, word]
        total = [[*labels, *_sums(members)], *[[]] * (word == "Total")]
        totals += total
        lines += members if at_the_end else [*total, *members] if on_top else [*members, *total]
    listing.body = lines + (totals if at_the_end else [])


def _total(listing, chance):
    words = chance.choice(
        [["Total", None], ["Grand Total", None], ["Statewide", None], [None, "Total"], [None, None], ["All", "All"]]
    )
    listing.foot = [*[[]] * chance.randint(0, 1), [*words, *_sums(listing.data)], *listing.foot]


def _statistics(listing, chance):
    figures = np.array([row[LABELS:] for row in listing.data])
    known = {"Average": figures.mean(0), "Largest": figures.max(0), "Min": figures.min(0), "Std dev": figures.std(0)}
    known["Count"] = np.full(figures.shape[1], float(len(figures)))
    names = chance.sample(list(known), chance.randint(1, 2))
    listing.foot += [*[[]] * chance.randint(0, 1), *([name, None, *known[name].round(2).tolist()] for name in names)]


def _stacked(listing, chance):
    size = len(listing.header)
    listing.above = [
        *listing.above,
        chance.choice([["Risk", None, "Experience"], ["Rating"] * LABELS + ["Actual"] * (size - LABELS)]),
    ]


def _numbered(listing, chance):
    size = len(listing.header)
    numbers = chance.choice(
        [[f"({at + 1})" for at in range(size)], [-1.0 - at for at in range(size)], [*[None] * (size - 1), "($)"], []]
    )
    listing.under = [numbers]


FORMS = {
    "title": lambda listing, chance: setattr(listing, "above", chance.choice(TITLES) + listing.above),
    "stacked header": _stacked,
    "column numbers": _numbered,
    "subtotals": _subtotals,
    "total": _total,
    "statistics": _statistics,
    "footnotes": lambda listing, chance: setattr(listing, "below", chance.choice(FOOTNOTES)),
    "text": lambda listing, chance: setattr(listing, "last_style", accounting),
}


class Listing:
    def __init__(self, header, data, chance):
        self.header, self.data, self.body = header, data, data
        self.above, self.under, self.foot, self.below, self.last_style = [], [], [], [], float
        self.forms = chance.sample(list(FORMS), chance.randint(1, 3))
        for name in self.forms:
            FORMS[name](self, chance)

    def rows(self):
        figures = [[*row[:-1], self.last_style(row[-1])] if row else [] for row in self.body + self.foot]
        return padded([*self.above, self.header, *self.under, *figures, *self.below])


def as_csv(rows):
    lines = [[f"{x:.15g}" if isinstance(x, float) else x for x in row] for row in rows]
    csv.writer(text := io.StringIO()).writerows(lines)
    return text.getvalue()
