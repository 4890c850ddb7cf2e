"""Statistical case estimates: each reported claim's future payments, from listings of claims and payments."""

import datetime as dt
from typing import Annotated, Any

import numpy as np

from xl_actuary.cells import Between, DataTable, LabelList, Matrix, Numbers, Outputs, Table, worksheet_function
from xl_actuary.claims import case_estimates as cases
from xl_actuary.claims.case_estimates.validation import groups_of
from xl_actuary.core.arrays import FloatArray
from xl_actuary.core.labels import Labels, find_label

from ._cases import BenefitSchedule, BookOptions, FitOptions, PaymentTypes, ValueOptions, coefficient_table

SOURCE = "Taylor and Campbell (2002)"


@worksheet_function(source=SOURCE, cached=True)
def case_status(
    claims: DataTable, payments: DataTable, payment_types: PaymentTypes, valuation: dt.date, *, reading: BookOptions
) -> Outputs:
    """Each claim's state at the valuation date, and a reconciliation of the payments.

    A period is off work if any wage loss touches it. A status is off_work, at_work, settled, expired (past
    retirement or the time limit), dead, new (no period is known yet) or not_reported.

    Args:
        claims: A row for each claim: claim, injury_date, wage (for one period) and any columns that the terms use.
            Optionally age (at the injury), report_date and death_date. Include closed and never-paid claims.
        payments: A row for each payment: claim, type, pay_date, amount, and for wage loss from_date and to_date.
        payment_types: A row for each type: type, kind (status, terminating, recurring, once, linked), and optionally
            frequency, link, severity, family, power, cap, parent, lag, alone, inflation, sign, limited, bands.
        valuation: The last day of the data.

    Outputs:
        claims: Status; periods since the injury (week), spell number, periods in the spell (duration), periods off
            work in all (cum), periods since the last payment (quiet), and the net amount paid.
        reconciliation: By type: listed = after_valuation + credits + too_recent + outside_cover + used.
        panel: The state in every period of every claim.

    Keywords:
        open claims, claim status, claim inventory, payment reconciliation

    Example:
        =XA_CASE_STATUS({"claim","injury_date","wage";1,"2024-01-01",900;2,"2024-01-22",700},
            {"claim","type","pay_date","amount","from_date","to_date";1,"weekly","2024-01-21",2160,"2024-01-01",
            "2024-01-21";1,"weekly","2024-03-31",4320,"2024-02-19","2024-03-31"}, {"type","kind";"weekly","status"},
            "2024-03-31")
    """
    book = reading.book(claims, payments, payment_types, valuation)
    parts, ids = cases.Experience(book).reconciliation, np.array(book.claims.ids.tolist(), dtype=object)
    paid = sum(item.sign * book.payments[item.name].by_claim(len(book)) for item in payment_types.types)
    state = {name: book.state[name] for name in ("week", "spell", "duration", "cum")}
    amounts = {key: [row[key] for row in parts.values()] for key in parts[payment_types.names[0]]}
    columns: dict[str, Any] = {"claim": ids, "status": book.status, **state, "quiet": book.quiet, "paid": paid}
    return {
        "claims": lambda: Table(columns).with_total("paid"),
        "reconciliation": lambda: Table({"type": list(parts)} | amounts).with_total(*amounts),
        "panel": lambda: Table({"claim": ids[book.claim], **book.panel}),
    }


@worksheet_function(source=SOURCE, cached=True)
def case_fit(
    claims: DataTable,
    payments: DataTable,
    payment_types: PaymentTypes,
    valuation: dt.date,
    *,
    fitting: FitOptions,
    forms: bool = False,
) -> Outputs:
    """Fits the chances of recovery and relapse, and the frequency and severity of each type of payment.

    Terms go in the columns frequency and severity of payment_types, and in rows of the types recovery, relapse and
    onset: "injury, min(age,35), incap*log(week), spell>1, injury=stress|musculo". They may use the claims' columns,
    and week, incap (1 if off work), spell, duration, cum and band.

    Args:
        claims: The claims listing, as for XA_CASE_STATUS.
        payments: The payments listing, as for XA_CASE_STATUS.
        payment_types: The types and their terms, as for XA_CASE_STATUS.
        valuation: The last day of the data.
        forms: TRUE adds a column with each model's link or family, so that the coefficients are refused under another.

    Outputs:
        coefficients: Each model's terms, with Wald tests. Edit a copy and pass it on as "coefficients".
        fit: The log-likelihood, AIC and BIC of all the models together, and of each.

    Keywords:
        statistical case estimation, SCE, individual claim model, multi-state model, continuance

    Example:
        =XA_CASE_FIT({"claim","injury_date","wage";1,"2024-01-01",900;2,"2024-01-22",700},
            {"claim","type","pay_date","amount","from_date","to_date";1,"weekly","2024-01-21",2160,"2024-01-01",
            "2024-01-21";1,"weekly","2024-03-31",4320,"2024-02-19","2024-03-31"}, {"type","kind";"weekly","status"},
            "2024-03-31", "forms", TRUE)
    """
    book = fitting.book(claims, payments, payment_types, valuation)
    model = cases.fit_model(cases.Experience(book), fitting.bases(book))

    def statistics() -> Table:
        names = ["log_likelihood", "aic", "bic", "n", "parameters"]
        each: dict[str, list[Any]] = {x: list(map(model[x].statistics().get, names)) for x in model}
        sums = [sum(filter(None, row)) for row in zip(*each.values(), strict=True)]
        return Table({"statistic": names, "value": sums, **each})

    return {"coefficients": lambda: coefficient_table(model, payment_types if forms else None), "fit": statistics}


@worksheet_function(source=SOURCE, cached=True)
def case_estimates(
    claims: DataTable,
    payments: DataTable,
    payment_types: PaymentTypes,
    benefits: BenefitSchedule,
    valuation: dt.date,
    *,
    by: str = "status",
    only: LabelList = (),
    basis: ValueOptions,
) -> Outputs:
    """Each reported claim's expected future payments by type, inflated, and their present value.

    There is no allowance for claims not yet reported. The column removed is what "threshold" and "dormant" took out.

    Args:
        claims: The claims listing, as for XA_CASE_STATUS.
        payments: The payments listing, as for XA_CASE_STATUS.
        payment_types: The types and their terms, as for XA_CASE_STATUS.
        benefits: The wage-loss benefit by periods off work in all: a table of from_period, multiple (of the wage)
            and optionally cap; or just one multiple.
        valuation: The last day of the data.
        by: For groups: a column of the claims, status, injury_year, spell, or a transform such as age>40.
        only: Value only these claims. The fit still uses all.

    Outputs:
        claims: Each claim's status, total, present value and types.
        groups: The same by group.
        types: The total and present value of each type.
        periods: The payments in each period after the valuation date.
        years: The same by year.

    Keywords:
        statistical case estimation, SCE, case reserves, individual claim reserving, micro-reserving, claim-level
        reserves, RBNS

    Example:
        =XA_CASE_ESTIMATES({"claim","injury_date","wage";1,"2024-01-01",900;2,"2024-01-22",700},
            {"claim","type","pay_date","amount","from_date","to_date";1,"weekly","2024-01-21",2160,"2024-01-01",
            "2024-01-21";1,"weekly","2024-03-31",4320,"2024-02-19","2024-03-31"}, {"type","kind";"weekly","status"},
            0.8, "2024-03-31", "time_limit", 26)
    """
    book = basis.book(claims, payments, payment_types, valuation)
    ids, names = book.claims.ids.tolist(), payment_types.names
    rows = np.unique([find_label("only", claim, ids) for claim in only]) if only else np.arange(len(book))
    groups, result = groups_of(book, by, rows), basis.valuation(book, benefits).forecast(rows)
    amounts = _amounts(names, result.by_claim[rows], result.value_by_claim[rows], removed=result.removed[rows])
    flows = _amounts(names, result.by_period, result.value_by_period)
    labels: dict[str, Any] = {"claim": [ids[row] for row in rows], "status": [book.status[row] for row in rows]}
    by_type = {"total": result.by_claim.sum(axis=0), "present_value": result.value_by_claim.sum(axis=0)}

    def summed(name: str, within: Labels, columns: dict[str, FloatArray]) -> Table:
        return Table({name: within.names} | {x: within.sums(columns[x]) for x in columns}).with_total(*columns)

    periods = np.arange(len(result.by_period))
    return {
        "claims": lambda: Table(labels | amounts).with_total(*amounts),
        "groups": lambda: summed("group", groups, {"claims": np.ones(len(rows))} | amounts),
        "types": lambda: Table({"type": names} | by_type).with_total(*by_type),
        "periods": lambda: summed("period", Labels.of(periods + 1), flows),
        "years": lambda: summed("year", Labels.of(periods // book.rules.periods_a_year + 1), flows),
    }


def _amounts(types: list[str], amounts: FloatArray, values: FloatArray, **others: FloatArray) -> dict[str, FloatArray]:
    totals = {"total": amounts.sum(axis=1), "present_value": values.sum(axis=1)}
    return totals | others | dict(zip(types, amounts.T, strict=True))


@worksheet_function(source=SOURCE)
def incidence(
    recovery: Matrix,
    relapse: Matrix,
    periods: Annotated[int, Between(1, 3000)],
    *,
    off_work: bool = True,
    spell: Annotated[int, Between(0, 1000)] = 1,
    elapsed: Annotated[int, Between(1, 40_000)] = 1,
    weights: Numbers | None = None,
    tail_from: Annotated[int, Between(2, 3000)] | None = None,
) -> FloatArray:
    """The chance of being off work in each future period, through any number of recoveries and relapses.

    Args:
        recovery: The chance that a spell off work ends after its 1st, 2nd, ... period (rows), with a column for each
            spell. The last row and column go on.
        relapse: The same for the spell at work that follows each of those. Spell 0 uses the first column.
        periods: How many periods to look ahead.
        off_work: Whether the claimant is off work now.
        spell: How many spells off work have begun, any present one included; 0 for someone never off work.
        elapsed: How many periods the present spell, off work or at work, has lasted.
        weights: What the 1st, 2nd, ... further period off work counts for, such as its benefit. The last goes on.
        tail_from: After this period, follow the Weibull curve through it and the period half as far.

    Keywords:
        off work, incapacity, disability, continuance, multi-state model

    Example:
        =XA_INCIDENCE({0.4;0.28;0.23;0.2}, {0.2;0.1;0.07;0.05}, 10, "elapsed", 3)
    """
    counts = 1.0 if weights is None else weights
    return cases.incidence(
        recovery, relapse, periods, off_work=off_work, spell=spell, elapsed=elapsed, weights=counts, tail_from=tail_from
    )
