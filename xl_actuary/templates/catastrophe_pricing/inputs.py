"""The catastrophe pricing template's inputs, its sample, and how they pass to the next renewal."""

from itertools import zip_longest
from typing import Any

from xl_actuary.core.labels import label_key, show
from xl_actuary.core.notes import note
from xl_actuary.risk.measures.premiums import METHODS
from xl_actuary.spreadsheet.styles import AMOUNT, FINE_PERCENT, GENERAL, LABEL, PERCENT, WHOLE
from xl_actuary.templates.kit import (
    SHARE,
    Data,
    Earlier,
    Field,
    Judgment,
    Listing,
    Overrule,
    OwnColumns,
    Page,
    Setting,
    at_least,
    between,
    one_of,
    sample,
    whole,
)

_KINDS = {
    "standalone": "Standalone ",
    "marginal": "Marginal ",
    "allocated_standalone": "Allocated by standalone ",
    "allocated_co": "Allocated by co-",
}
MEASURES = {"var": "VaR", "tvar": "TVaR", "xtvar": "XTVaR"}
METHOD_LABELS = [_KINDS[kind] + MEASURES[name] for kind, _, name in (key.rpartition("_") for key in METHODS)]

ACCOUNT = "INDEX(AccountLosses,0,AccountNumber)"
ACCOUNT_NAME = 'IFERROR(INDEX(AccountNames,1,AccountNumber),"")'
REFERENCE = "Reference"

CAPITAL = Overrule("SelectedCapital", "Capital", AMOUNT)
PREMIUM = Overrule("SelectedPremium", "Premium before expenses", AMOUNT, at_least(0))
SHARES = Judgment(
    Field("CapitalAccounts", "Account", LABEL), [Field("CapitalOverrides", "Overrule", AMOUNT)], "CapitalReasons"
)

_RARE = FINE_PERCENT | {"num_format": "0.0000%"}
_SETTINGS: list[str | Setting] = [
    "Pricing",
    Setting("AccountNumber", "Account to price", WHOLE, whole(1, 1000), default=1, hint="Counting along Events."),
    Setting("Level", "Level of the risk measures", FINE_PERCENT, between(0.5, 0.9999), default=0.99),
    Setting("TargetReturn", "Target return on capital", PERCENT, SHARE, required=True),
    Setting("Method", "Method", GENERAL, one_of(*METHOD_LABELS), default="Standalone TVaR"),
    Setting(
        "VarRule",
        "Rule for VaR",
        GENERAL,
        one_of("rank", "quantile"),
        default="rank",
        hint="Quantile is one rank lower, on a boundary.",
    ),
    Setting("Band", "Band for co-VaR", WHOLE, whole(0, 1_000), default=2, hint="Ranks on each side of the VaR."),
    "Sharing out the portfolio's capital",
    Setting(
        "CapitalMeasure",
        "Measure",
        GENERAL,
        one_of("var", "tvar", "xtvar", "sd", "variance", "wang", "xwang"),
        default="tvar",
    ),
    "Simulation, for comparison",
    Setting("Simulations", "Simulated years", AMOUNT, whole(100, 100_000), default=10_000),
    Setting("Seed", "Seed", WHOLE, whole(0, 1_000_000), default=1, hint="The same seed gives the same years."),
]
_EVENTS = Listing(
    "Loss from each event",
    [
        Field("EventNames", "Event", LABEL),
        Field("Probabilities", "Annual probability", _RARE, SHARE, required=True, was="Probability"),
        Field(
            "ReferenceLosses",
            "Reference portfolio",
            AMOUNT,
            at_least(0),
            required=True,
            was=REFERENCE,
            hint="The rest of the book; 0 if there is none.",
        ),
        OwnColumns("Accounts", "Losses of the accounts, under their names", AMOUNT, required=True, usual=5),
    ],
    hint="After the reference portfolio, give each account a column under its name. Enter 0 for no loss.",
    name="Events",
    keyed=True,
    usual=1_000,
)

INPUTS: list[Page | Judgment | Overrule] = [
    Page("Inputs", "Inputs", _SETTINGS),
    Page("Events", "Event loss table", [_EVENTS]),
    CAPITAL,
    PREMIUM,
    SHARES,
]


def robbins_events() -> dict[str, Any]:
    return {
        "Caption": "Robbin's two treaties and reference portfolio",
        "Events": [["Event", "Probability", "Treaty A", "Treaty B", REFERENCE], *sample("robbin_events")[1:]],
        "Level": 0.95,
        "TargetReturn": 0.15,
    }


def carry(earlier: Earlier, data: Data) -> None:
    accounts = _carry_format_1(earlier, data) if earlier.version == 1 else earlier.typed("Accounts")[0]
    number = int(earlier.typed("AccountNumber")[0][0] or 1)
    if data.has("Accounts") and 1 <= number <= len(accounts) and accounts[number - 1] is not None:
        _follow_account(data, accounts[number - 1])


def _carry_format_1(earlier: Earlier, data: Data) -> list[Any]:
    """Its accounts were named on Inputs, and could do without a name. Gives their names."""
    losses, given_names = earlier.typed("AccountLosses"), [row[0] for row in earlier.typed("AccountNames")]
    named = zip_longest(range(1, len(losses[0]) + 1), given_names[: len(losses[0])])
    names = [f"Account {number}" if name is None else name for number, name in named]
    if data.has(SHARES.key.name) and SHARES.key.name not in data.given_keys:
        data.values[SHARES.key.name] = [REFERENCE, *names]
    if "Accounts" in data.given:
        return names
    if "EventNames" not in data.given and data.has("ReferenceLosses") and data.rows("Probabilities") == len(losses):
        data.values["Accounts"] = [names, *losses]
    else:
        note("Not carried: Accounts, as the rows beside them are new. Give them too.")
    return names


def _follow_account(data: Data, name: Any) -> None:
    """The account that was priced may stand in another column now, and its overrules suit no other."""
    keys = [label_key(header) for header in data["Accounts"][0]]
    number = keys.index(label_key(name)) + 1 if label_key(name) in keys else None
    if "AccountNumber" not in data.given:
        data.values["AccountNumber"] = float(number or 1)
        if number is None:
            note(f"Not carried: AccountNumber, as there is no account {show(name)} now. The first is priced.")
    for override, reason in (CAPITAL.columns, PREMIUM.columns):
        if data["AccountNumber"] != number and data.has(override.name) and override.name not in data.given:
            note(f"Not carried: {override.name}, which was for {show(name)}.")
            data.values |= {override.name: None, reason.name: None}
