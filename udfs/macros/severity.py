"""Fitting severity distributions to the selected claims."""

from xl_actuary import call
from xl_actuary.cells import Grid
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import listed, name_key, show, suggest
from xl_actuary.hosts.ribbon.desktop import Desktop
from xl_actuary.hosts.ribbon.macros import macro
from xl_actuary.hosts.ribbon.reports import Report, checked, selected_data
from xl_actuary.spreadsheet.areas import Area
from xl_actuary.spreadsheet.formulas import Call, literal

# The headers that stand for each argument.
_HEADERS = {
    "losses": ("loss", "losses", "amount", "claimamount", "lossamount", "severity", "payment", "lower", "from"),
    "deductible": ("deductible", "deductibles", "deduct", "retention"),
    "max_loss": ("maxloss", "cap"),
    "limit": ("limit", "policylimit"),
    "upper": ("upper", "to"),
    "weights": ("weight", "weights", "count", "claimcount", "numberofclaims"),
}
_AMOUNT, _FACTOR = "#,##0", "0.000"


@macro("Fit distributions", "Analyse", "ChartTypeColumnInsertGallery")
def fit_distributions(desktop: Desktop) -> None:
    """Rank the severity families for the selected losses, using any columns headed deductible, limit or max_loss."""
    area = selected_data(desktop)
    columns, ignored = _columns(desktop, area)
    if "losses" not in columns:
        return
    basis = "ground_up"
    if "deductible" in columns:
        answer = desktop.ask(
            "Do the losses include the deductible (ground_up), or are they net of it (payment)?", basis
        )
        if answer is None:
            return
        basis = answer
    losses = columns.pop("losses")
    desktop.status("Fitting the severity families...")
    pairs = [part for name, column in columns.items() for part in (name, desktop.values(column))]
    ranking = checked(call("XA_SEVERITY_COMPARE", desktop.values(losses), *pairs, "basis", basis))[1:]
    best = next((row for row in ranking if "fitted" in row), ranking[0])[0]

    options = {**columns, "basis": literal(basis)}
    report = Report(desktop, "Distributions", f"Severity distributions for {losses}")
    if ignored:
        report.heading(f"Columns not used: {listed(ignored)}")
    formats = {"": "#,##0.00", "ks": "0.0000", "ad": _FACTOR, "parameters": "0", "tail_index": _FACTOR}
    report.formula(Call.of("XA_SEVERITY_COMPARE", losses, **options), formats)
    family = report.values([["Selected family (type another to change the tables below)"], [best]]).part(1)
    fit = Call.of("XA_SEVERITY_FIT", losses, family, **options)
    report.heading("Increased limits")
    # Limits that start at the smallest deductible need no guess at the losses below it.
    retention = {"retention": f"MIN({columns['deductible']})"} if "deductible" in columns else {}
    formats = {"": _FACTOR} | dict.fromkeys(["limit", "limited_mean", "empirical_limited_mean"], _AMOUNT)
    if retention:
        report.heading("Each limit is above the smallest deductible")
    report.formula(fit.using(**retention).pick(output="increased_limits"), formats)
    report.heading("Share of claims above each amount")
    report.formula(fit.pick(output="survival"), {"amount": _AMOUNT, "": "0.00%"})
    report.formula(fit.pick(output="notes"))
    # Last, because another family may have more parameters.
    report.heading("Parameters of the ground-up loss")
    desktop.set_width(report.formula(fit, {"": "#,##0.0000"}).part(), 22)


def _columns(desktop: Desktop, area: Area) -> tuple[dict[str, Area], list[str]]:
    """The column for each argument, and the headers of the rest. There are no losses if the user cancels."""
    if min(area.height, area.width) == 1:
        return {"losses": area}, []
    header = Grid.of("The header row", desktop.values(area.part(width=area.width)))
    if not any(header.is_title(0, across) for across in range(area.width)):
        raise InputError("Select one column of losses, or several columns with their headers.")
    names = [show(header.label(0, across)) for across in range(area.width)]
    keys = list(map(name_key, names))
    places = {role: keys.index(key) for role, known in _HEADERS.items() for key in reversed(known) if key in keys}
    if "losses" not in places:
        answer = desktop.ask(f"Which column holds the losses? ({listed(names)})", names[-1])
        if answer is None:
            return {}, []
        if name_key(answer) not in keys:
            raise InputError(f'There is no column "{answer}". {suggest(answer, names)}')
        at = keys.index(name_key(answer))
        places = {role: across for role, across in places.items() if across != at} | {"losses": at}
    ignored = [name for across, name in enumerate(names) if across not in places.values()]
    return {role: area.part(0, across, area.height) for role, across in places.items()}, ignored
