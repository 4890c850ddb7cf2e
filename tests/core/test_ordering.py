import random

import pytest

from xl_actuary.core.labels import Labels
from xl_actuary.core.ordering import in_natural_order, natural_order

IN_ORDER = [
    "<25|25-34|35-64|65+",
    "0-4|5-9|10-14|100-104",
    "0|<5|5-9|10 or more",
    "0|>0",
    "<=25|<=35|<=100|>100",
    "Under 21|21 to 24|25|26 to 64|65 and over",
    "20 and under|21-99|Over 99",
    "Age 5-9|Age 10-14|Age 65+",
    "G1|G2|G11|G100",
    "BM-1|BM-2|BM-10",
    "BM -2|BM -1|BM 0|BM 3|BM 12",
    "Class 1A|Class 1B|Class 1K|Class 2A|Class 10",
    "(-inf,5]|(5,25]|(25,100]|(100,250]|(250,1e+03]|(1e+03,inf]",
    "[0.0, 2.5)|[2.5, 10.0)|[10.0, 100.0)",
    "(-10, -5]|(-5, 0]|(0, 5]",
    "-20% to -10%|-10% to -5%|-5% to 0%|0% to 5%|10%+",
    "$0 - $999|$1,000 - $4,999|$5,000 - $24,999|$25,000+",
    "0 - 499|500 - 999|1.000 - 4.999|10.000 - 24.999",
    "0,5-1,5|1,5-2,5|10,5-12",
    "0.5-0.75|0.75-1.25|1.25-10",
    "$500|$25K|$500K|$1M|$2.5M",
    "0-500|500-1K|1-5K|5-10K|10K+",
    "50,000 CSL|100,000 CSL|1M CSL",
    "25/50|50/100|100/300|100/500|250/500",
    "<6 months|6-11 months|1 year|2-4 years|10+ years",
    "0 claims|1 claim|2 claims|10+ claims",
    "1st|2nd|3rd|4th|10th",
    "Q3 2023|Q4 2023|Q1 2024",
    "4Q23|1Q24|2Q24",
    "2H 2022|1H 2023|2H 2023",
    "12/30/2023|12/31/2023|1/2/2024",
    "2023Q4|2024Q1|2024Q2",
    "2021-09|2021-10|2022-01",
    "Nov-20|Dec-20|Jan-21|Apr-21",
    "2020 Dec|2021 Feb|2021 April",
    "9/30/2023|12/31/2023|3/31/2024",
    "31.12.2023|15.01.2024|01.02.2024",
    "1. young|2. middle|10. old",
    "a) 65+|b) 25-64|c) <25",
    "A|B|C|I|V",
    "Zone A|Zone B|Zone C",
    "Low|Medium|High|Very high",
    "I|II|IV|V|IX",
    "Jan|Feb|Mar|Apr",
]


def ordered(names, seed=0):
    levels = list(Labels.of(names).names)
    random.Random(seed).shuffle(levels)
    return [[levels[at] for at in part] for part in natural_order(levels)]


@pytest.mark.parametrize("text", IN_ORDER)
def test_levels_run_by_their_numbers(text):
    expected = Labels.of(text.split("|")).tolist()
    for seed in range(3):
        assert ordered(text.split("|"), seed) == [expected, []]


def test_levels_without_a_number_have_no_place_among_bands():
    assert ordered(["Unknown", "10-14", "(blank)", "5-9", "<5"]) == [["<5", "5-9", "10-14"], ["Unknown", "(blank)"]]


@pytest.mark.parametrize("text", ["rural|suburban|urban", "A2|A10|B1", "2 door|4 wheeler|car", "M1|M2|0|1|S"])
def test_names_that_show_no_order(text):
    assert ordered(text.split("|"))[0] == []


def test_each_row_keeps_its_label():
    rows = ["G11", "G2", "other", "G2", "G1"]
    labels = in_natural_order(Labels.of(rows))
    assert (labels.names, labels.tolist()) == (("G1", "G2", "G11", "other"), rows)
