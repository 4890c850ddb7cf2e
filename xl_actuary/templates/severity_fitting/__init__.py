"""The severity template: ranked fits, the selected curve against the claims, and increased limit factors."""

from xl_actuary.fitting.families import FAMILIES
from xl_actuary.spreadsheet.styles import AMOUNT, FACTOR
from xl_actuary.templates import _severity
from xl_actuary.templates.kit import About, Book, Template
from xl_actuary.templates.severity_fitting import curves, inputs, limits
from xl_actuary.templates.severity_fitting.inputs import COMPARE, FIT

ABOUT = About(
    title="Severity fitting",
    purpose="Fits size-of-loss distributions to claims that were seen through deductibles and caps, ranks them, and "
    "turns the selected one into increased limit factors, with expenses and a risk load.",
    steps=(
        "Put the claims, or the bands of a size-of-loss table, on Claims. Put the limits and any loads on Inputs.",
        "Read Ranking and Charts, above all the tail. Accept or overrule the family on Selected fit.",
        "Overrule any factor beside Increased limits, with a reason. Print the workbook once Checks shows no failure.",
    ),
    method="Maximum likelihood, in which each claim is truncated at its deductible and censored at its cap: G. Lee, "
    "Multivariate Insurance Loss Models with Applications in Risk Retention (2017), chapter 3. The empirical curve is "
    "the product-limit estimate of Kaplan and Meier.",
    sample="Simulated: 400 claims from a Burr distribution (shape1 0.8, shape2 1.6, scale 12,000), with assorted "
    "deductibles and caps.",
)

_TIES_LIKE_A_CAP = 3


def lay_out(book: Book) -> None:
    fits = _severity.compare(book, COMPARE, len(FAMILIES))
    with book.provided(*_severity.HAS_FIT):
        sheet = book.exhibit("Ranking", "Severity distributions, best first")
        ranked = _severity.ranking(sheet, fits)
        sheet.assumptions("RankBy", "Basis", "BelowDeductible")
        sheet.warn(
            "Several claims equal the largest, as if capped, but no cap is given",
            f"AND(COUNT(Caps,ClaimLimits,BandTops)=0,COUNTIF(Losses,MAX(Losses))>={_TIES_LIKE_A_CAP})",
        )
        _severity.select(book, book.exhibit("Selected fit", "The selected distribution"), ranked, FIT)
        book.headline("Claims", "ClaimCount", AMOUNT)
        book.headline("Tail index", "TailIndex", FACTOR)
        curves.lay_out(book)
        book.optional(lambda: limits.lay_out(book), "PolicyLimits")


TEMPLATE = Template(ABOUT, inputs.INPUTS, inputs.simulated, lay_out, complete=inputs.complete)
