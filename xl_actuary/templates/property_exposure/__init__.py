"""The property exposure template: a curve, expected loss by policy and layer, a treaty's cost, and allocation."""

from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR, FINE_PERCENT, LABEL, MONEY, PERCENT, REMARK, TEXT, WHOLE
from xl_actuary.templates.fixed_kit import About, Book, Call, Chart, Column, LaidTable, Series, at_least, between, whole
from xl_actuary.templates.property_exposure.sample import SAMPLE_GROWTH, SAMPLE_LAYERS, Sample, simulated

POLICIES, LOSSES, LAYERS, YEARS, SEGMENTS, PROGRAMS = 20_000, 5_000, 8, 12, 60, 8
DAMAGE_RATIOS = (0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1)

ABOUT = About(
    title="Property exposure rating",
    purpose="Finds each policy's expected loss in a layer from an exposure curve, prices a per-risk treaty with "
    "credibility across its layers, and spreads a layer's loss over segments too small to stand on their own.",
    steps=(
        "On Policies, paste the book in force. On Inputs, give the layers, their actual losses and the book's growth.",
        "On Curve, select the exposure curve; Losses takes damage ratios to fit it to. On Treaty, overrule any figure.",
        "Print Layers, Treaty and Allocation, once Checks shows no failure.",
    ),
    method="M. Moehring, PEBELS: Policy Exposure-Based Excess Loss Smoothing (2013), with the Swiss Re curves of "
    "S. Bernegger, ASTIN Bulletin 27 (1997). Loss ratios must leave out catastrophe cost and any extra profit, or "
    "highly rated segments draw too much.",
    sample="Simulated with a fixed seed, in the manner of Moehring's book: barns, houses and estates in three states, "
    "with rates half as high again in state Z for its catastrophes. The losses are simulated too.",
)

_FOR_LAYER = 'Caption&": layer "&LayerNumber'
FIT = Call.of("XA_EXPOSURE_CURVE_FIT", "DamageRatios").pick(family="swiss_re")


def _rating(retention: object, limit: object) -> Call:
    options = {"premium": "Premiums", "loss_ratio": "LossRatios", "policy_c": "PolicyCurves"}
    return Call.of("XA_EXPOSURE_RATE", "InsuredValues", retention, limit, "SelectedCurve", **options)


def _limit(number: str) -> str:
    return f'IF(INDEX(Limits,{number})="","unlimited",INDEX(Limits,{number}))'


CHOSEN = _rating("INDEX(Retentions,LayerNumber)", _limit("LayerNumber"))


def build() -> Book:
    book, data = Book(ABOUT, caption="Simulated farm and home book"), simulated()
    _inputs(book, data)
    _data(book, data)
    curve = _curve(book)
    _layers(book)
    treaty = _treaty(book)
    _allocation(book)
    _by_policy(book)
    _charts(book, curve, treaty)
    book.notes("the layer to allocate", CHOSEN)
    book.notes("the fitted curve", FIT)
    return book


def _inputs(book: Book, data: Sample) -> None:
    sheet = book.inputs
    sheet.field("BaseLayer", "Credible layer", 1, WHOLE, whole(1, LAYERS), "Its experience is scaled to the others.")
    sheet.field("LayerNumber", "Layer to allocate", 1, WHOLE, whole(1, LAYERS), "Shown on Allocation and By policy.")
    sheet.heading("Layers", f"Up to {LAYERS}, without gaps in the list. A blank limit is unlimited.")
    retentions, limits = zip(*SAMPLE_LAYERS, strict=True)
    columns = [
        Column("retention", "Retention", AMOUNT, entry=retentions, rule=at_least(0), name="Retentions"),
        Column("limit", "Limit", AMOUNT, entry=limits, rule=at_least(0, strictly=True), name="Limits"),
        Column(
            "actual", "Actual loss, all years", AMOUNT, entry=data.layer_losses, rule=at_least(0), name="ActualLosses"
        ),
        Column("weight", "Credibility", PERCENT, entry=[1, 0.4, 0.2, 0], rule=between(0, 1), name="Credibilities"),
    ]
    sheet.table(columns, LAYERS, numbered=False)
    sheet.heading("Experience years", f"Up to {YEARS}. The size of the book in force, as a share of that on Policies.")
    columns = [
        Column("year", "Year", LABEL, entry=range(2021, 2026), name="ExperienceYears"),
        Column("opening", "Opening", PERCENT, entry=SAMPLE_GROWTH[:-1], rule=at_least(0), name="OpeningSizes"),
        Column("closing", "Closing", PERCENT, entry=SAMPLE_GROWTH[1:], rule=at_least(0), name="ClosingSizes"),
        Column("mean", "Mean", PERCENT, formula="({opening}+{closing})/2", name="MeanSizes"),
    ]
    sheet.table(columns, YEARS, numbered=False)


def _data(book: Book, data: Sample) -> None:
    sheet = book.sheet("Policies", "Policies in force")
    sheet.heading(
        "Policies, or bands at their midpoints", f"Up to {POLICIES:,}. A blank c takes the selection on Curve."
    )
    looks = [
        ("Policy", LABEL, None),
        ("Segment", TEXT, None),
        ("Program", TEXT, None),
        ("Insured value", AMOUNT, at_least(0, strictly=True)),
        ("Premium", AMOUNT, at_least(0)),
        ("Loss ratio", PERCENT, between(0, 10)),
        ("Own curve, c", MONEY, between(0, 20)),
    ]
    columns = [
        Column(name.lower(), header, style, entry=values, rule=rule, name=name)
        for (name, values), (header, style, rule) in zip(data.policies.items(), looks, strict=True)
    ]
    sheet.table(columns, POLICIES, numbered=False)
    sheet = book.sheet("Losses", "Damage ratios")
    sheet.heading("Each loss over its insured value", f"Up to {LOSSES:,}. With none, overrule the curve on Curve.")
    ratios = Column(
        "ratio", "Damage ratio", FINE_PERCENT, entry=data.damage_ratios, rule=between(0, 5), name="DamageRatios"
    )
    sheet.table([ratios], LOSSES, numbered=False)


def _curve(book: Book) -> LaidTable:
    sheet = book.sheet("Curve", "Exposure curve")
    sheet.heading("Swiss Re c", "1.5, 2, 3 and 4 suit ever larger risks, 5 is Lloyd's, and 0 makes every loss total.")
    fitted = FIT.pick(row="c", column="estimate").otherwise('"No fit"')
    sheet.selections(("SelectedCurve", "By maximum likelihood", fitted, MONEY))
    sheet.heading("Share of expected loss below each damage ratio")
    below = 'SUMIF(DamageRatios,"<="&{ratio})+{ratio}*COUNTIF(DamageRatios,">"&{ratio})'
    capped = 'SUMIF(DamageRatios,"<=1")+COUNTIF(DamageRatios,">1")'
    columns = [
        Column("ratio", "Damage ratio", PERCENT, cells=DAMAGE_RATIOS, name="CurvePoints"),
        Column(
            "actual",
            "Losses",
            PERCENT,
            formula=f'IF(COUNT(DamageRatios)=0,"",({below})/({capped}))',
            note="The ratios on Losses, capped at {ratio}, over their total.",
        ),
        Column("selected", "Selected", PERCENT, spill=Call.of("XA_EXPOSURE_CURVE", "CurvePoints", "SelectedCurve")),
    ]
    book.headline("Selected Swiss Re c", "SelectedCurve", MONEY)
    return sheet.table(columns, len(DAMAGE_RATIOS))


def _layer_numbers() -> Column:
    formula = 'IF({n}<=COUNT(Retentions),{n},IF({n}=COUNT(Retentions)+1,"Total",""))'
    return Column("layer", "Layer", LABEL, formula=formula, width=7)


def _layers(book: Book) -> None:
    def figure(name: str) -> str:
        return str(_rating("{retention}", "{limit}").pick(output="summary", row=name, column="value"))

    columns = [
        _layer_numbers(),
        Column("retention", "Retention", AMOUNT, formula="INDEX(Retentions,{layer})"),
        Column("limit", "Limit", AMOUNT, formula=_limit("{layer}")),
        Column(
            "claims",
            "Claim count",
            FACTOR,
            formula=figure("layer_claims"),
            note="The claims expected to reach the layer.",
        ),
        Column(
            "factor",
            "Exposure factor",
            FINE_PERCENT,
            formula=figure("exposure_factor"),
            total="sum",
            note="The layer's share of each policy's expected loss, by its curve, averaged over that loss.",
        ),
        Column(
            "loss",
            "Expected loss",
            AMOUNT,
            formula="{factor}*SUMPRODUCT(Premiums,LossRatios)",
            total="sum",
            note="= {factor} × the sum of premium × loss ratio",
            name="LayerLosses",
        ),
        Column(
            "cost",
            "Share of premium",
            FINE_PERCENT,
            formula="{loss}/SUM(Premiums)",
            total="sum",
            note="= {loss} ÷ the book's premium",
        ),
    ]
    table = book.sheet("Layers", "Exposure rating by layer, for one year").table(columns, LAYERS, total=True)
    book.headline("Exposure-rated loss in the layers", "RatedLoss", AMOUNT, table.total("loss"))
    book.check("The layers take no more than the whole loss", f"{table.total('factor')}<=1.000001")


def _treaty(book: Book) -> LaidTable:
    def amount(key: str, header: str, formula: str, note: str = "", name: str = "") -> Column:
        return Column(key, header, AMOUNT, formula=formula, total="sum", note=note, name=name)

    sheet = book.sheet("Treaty", "Treaty cost, with credibility across layers")
    sheet.heading("The experience years")
    scaled = "INDEX({actual.all},BaseLayer)*{past}/INDEX({past.all},BaseLayer)"
    columns = [
        _layer_numbers(),
        amount("actual", "Actual loss", "INDEX(ActualLosses,{layer})"),
        Column("own_past", "Overrule exposure", AMOUNT, entry=(), name="ExposureOverrides"),
        amount(
            "past",
            "Exposure-rated loss",
            'IF({own_past}="",INDEX(LayerLosses,{layer})*SUM(MeanSizes),{own_past})',
            "A year's expected loss × the sum of the years' mean sizes; or {own_past}, as rated from past listings.",
        ),
        Column("own", "Overrule complement", AMOUNT, entry=(), name="ComplementOverrides"),
        amount(
            "complement",
            "Complement",
            f'IF({{own}}="",{scaled},{{own}})',
            "= {past} × the credible layer's {actual} ÷ its {past}; or {own}, such as a reinsurer's expected loss.",
        ),
        Column("weight", "Credibility", PERCENT, formula="INDEX(Credibilities,{layer})"),
        amount(
            "blended",
            "Blended loss",
            "{weight}*{actual}+(1-{weight})*{complement}",
            "= {weight} × {actual} + (1 − {weight}) × {complement}",
            "BlendedLosses",
        ),
        Column("reason", "Reason", REMARK, entry=(), width=28),
    ]
    past = sheet.table(columns, LAYERS, total=True)
    sheet.heading("The year to be priced")
    exposure = f"INDEX({past['past']},{{layer}})"
    columns = [
        _layer_numbers(),
        amount("rated", "Exposure-rated loss", "INDEX(LayerLosses,{layer})", "From Layers."),
        Column(
            "experience",
            "Experience factor",
            FACTOR,
            formula=f"IF({exposure}=0,1,INDEX(BlendedLosses,{{layer}})/{exposure})",
            note="The blended loss above, over the exposure-rated loss of the same years.",
        ),
        amount("indicated", "Indicated cost", "{rated}*{experience}", "= {rated} × {experience}"),
        Column("override", "Overrule", AMOUNT, entry=(), name="CostOverrides"),
        amount("selected", "Selected cost", 'IF({override}="",{indicated},{override})', name="TreatyCosts"),
        Column(
            "rate",
            "Share of premium",
            FINE_PERCENT,
            formula="{selected}/SUM(Premiums)",
            total="sum",
            note="= {selected} ÷ the book's premium, before the reinsurer's expenses and profit",
        ),
        Column(
            "line",
            "Loss on line",
            PERCENT,
            formula='IF(INDEX(Limits,{layer})="","",{selected}/INDEX(Limits,{layer}))',
            note="= {selected} ÷ the limit",
        ),
        Column("reason", "Reason", REMARK, entry=(), width=28),
    ]
    table = sheet.table(columns, LAYERS, total=True)
    book.headline("Selected treaty cost", "TreatyCost", AMOUNT, table.total("selected"))
    book.headline("As a share of premium", "TreatyRate", FINE_PERCENT, table.total("rate"))
    return table


def _allocation(book: Book) -> None:
    def shared(base: str) -> Call:
        return Call.of("XA_ALLOCATE", "AmountToAllocate", base, groups="Segments")

    sheet = book.sheet("Allocation", "A layer's loss by segment", subtitle=_FOR_LAYER)
    sheet.selections(("AmountToAllocate", "Loss for one year", "INDEX(TreatyCosts,LayerNumber)", AMOUNT))
    sheet.heading("By segment", "Only the first base allows for both the size of the risks and the layer.")
    bases = {
        "PolicyLosses": "By expected layer loss",
        "Premiums": "By premium",
        "InsuredValues": "By insured value",
        "LayerValues": "By value in the layer",
    }
    columns = [
        Column("segment", "Segment", LABEL, spill=shared("PolicyLosses").pick(column="group")),
        *(
            Column(base.lower(), header, AMOUNT, spill=shared(base).pick(column="allocated"))
            for base, header in bases.items()
        ),
    ]
    table = sheet.table(columns, SEGMENTS, total=True, numbered=False)
    sheet.canvas.widths[table["layervalues"].column] = 22  # the reason shares this column
    sheet = book.sheet("Programs", "A layer's loss by segment and program", subtitle=_FOR_LAYER)
    sheet.matrix(shared("PolicyLosses").using(column_groups="Programs"), (SEGMENTS + 1, PROGRAMS + 1), AMOUNT)
    book.reconcile("The segments add to the amount allocated", table.total("policylosses"), "AmountToAllocate")


def _by_policy(book: Book) -> None:
    shown = ["policy", "ground_up_loss", "exposure_factor", "expected_loss", "layer_value"]
    columns = [
        Column("policy", "Policy", LABEL, spill=CHOSEN.using(policies="Policies").pick(output="detail", column=shown)),
        Column("whole", "Expected loss", AMOUNT, note="= premium × loss ratio"),
        Column("factor", "Exposure factor", FINE_PERCENT),
        Column("loss", "Loss in the layer", AMOUNT, note="= {whole} × {factor}", name="PolicyLosses"),
        Column("value", "Value in the layer", AMOUNT, name="LayerValues"),
    ]
    book.sheet("By policy", "Expected loss in a layer, by policy", subtitle=_FOR_LAYER).table(columns, POLICIES)
    book.reconcile("The policies add to their layer", "SUM(PolicyLosses)", "INDEX(LayerLosses,LayerNumber)")


def _charts(book: Book, curve: LaidTable, treaty: LaidTable) -> None:
    sheet = book.sheet("Charts", "Charts")
    series = [
        Series("Selected", curve["ratio"], curve["selected"]),
        Series("Losses", curve["ratio"], curve["actual"], "points"),
    ]
    titles = "Exposure curve", "Loss over insured value", "Share of expected loss below"
    sheet.chart(Chart(*titles, series, x_format="0%", y_format="0%", x_max=1, y_max=1))
    layer, rated, selected = book.chart_data(treaty, "layer", "rated", "selected")
    series = [Series("Exposure-rated", layer, rated), Series("Selected", layer, selected)]
    sheet.chart(Chart("A year's cost of each layer", "Layer", "Expected loss", series, kind="column"))
