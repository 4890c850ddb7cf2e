"""What Excel's functions take and give, which decides what they do with a range."""

from functools import cache
from typing import NamedTuple

import formualizer

# One value. A range here is cut down to the formula's row or column; in an array formula, each of its cells is taken.
VALUE = "v"
# A range as a whole. Arithmetic within the argument is on single values, unless the formula is an array formula.
RANGE = "r"
# An array. Arithmetic within the argument is on whole ranges, in any formula.
ARRAY = "a"
# Handed on as the result, like the branches of IF.
BRANCH = "b"


class Signature(NamedTuple):
    """`first` has a letter for each leading argument, and `rest` repeats after them."""

    first: str
    rest: str
    gives_one_value: bool = True

    def takes(self, position: int) -> str:
        beyond = position - len(self.first)
        return self.first[position] if beyond < 0 else self.rest[beyond % len(self.rest)]


TESTS_OF_TYPE = "ISBLANK ISERR ISERROR ISLOGICAL ISNA ISNONTEXT ISNUMBER ISTEXT"
# These make no difference between one range and several.
AGGREGATES = """AND AVEDEV AVERAGE AVERAGEA CONCAT COUNT COUNTA DEVSQ GEOMEAN HARMEAN KURT MAX MAXA MEDIAN MIN MINA OR
    PRODUCT SKEW STDEV STDEV.P STDEV.S STDEVA STDEVP STDEVPA SUM SUMSQ VAR VAR.P VAR.S VARA VARP VARPA XOR"""
_ON_VALUES = """ABS ACOS ACOSH ADDRESS ASIN ASINH ATAN ATAN2 ATANH BETA.DIST BETA.INV BETADIST BETAINV BINOM.DIST
    BINOM.INV BINOMDIST CEILING CEILING.MATH CHAR CHIDIST CHIINV CHISQ.DIST CHISQ.DIST.RT CHISQ.INV CHISQ.INV.RT CLEAN
    CODE COMBIN CONCATENATE CONFIDENCE CONFIDENCE.NORM COS COSH CRITBINOM CUMIPMT CUMPRINC DATE DATEDIF DATEVALUE DAY
    DAYS DAYS360 DB DDB DEGREES DOLLAR EDATE EFFECT EOMONTH ERF ERFC ERROR.TYPE EVEN EXACT EXP EXPON.DIST EXPONDIST
    F.DIST F.DIST.RT F.INV F.INV.RT FACT FALSE FDIST FIND FINV FISHER FISHERINV FIXED FLOOR FLOOR.MATH FV GAMMA
    GAMMA.DIST GAMMA.INV GAMMADIST GAMMAINV GAMMALN GAMMALN.PRECISE HOUR HYPERLINK HYPGEOM.DIST HYPGEOMDIST INT IPMT
    ISEVEN ISODD ISOWEEKNUM LEFT LEN LN LOG LOG10 LOGINV LOGNORM.DIST LOGNORM.INV LOGNORMDIST LOWER MID MINUTE MOD MONTH
    MROUND N NA NEGBINOM.DIST NEGBINOMDIST NOMINAL NORM.DIST NORM.INV NORM.S.DIST NORM.S.INV NORMDIST NORMINV NORMSDIST
    NORMSINV NOT NOW NPER NUMBERVALUE ODD PERMUT PI PMT POISSON POISSON.DIST POWER PPMT PROPER PV QUOTIENT RADIANS RATE
    REPLACE REPT RIGHT ROUND ROUNDDOWN ROUNDUP SEARCH SECOND SIGN SIN SINH SLN SQRT STANDARDIZE SUBSTITUTE SYD T T.DIST
    T.DIST.2T T.DIST.RT T.INV T.INV.2T TAN TANH TDIST TEXT TIME TIMEVALUE TINV TODAY TRIM TRUE TRUNC UNICHAR UNICODE
    UPPER VALUE WEEKDAY WEEKNUM WEIBULL WEIBULL.DIST YEAR YEARFRAC"""
_ON_ARRAYS = """COLUMNS CORREL COVAR COVARIANCE.P COVARIANCE.S INTERCEPT IRR MDETERM MIRR MODE MODE.SNGL PEARSON ROWS
    RSQ SLOPE STEYX SUMPRODUCT SUMX2MY2 SUMX2PY2 SUMXMY2 XIRR XNPV"""
_ORDER_STATISTICS = """LARGE PERCENTILE PERCENTILE.EXC PERCENTILE.INC PERCENTRANK PERCENTRANK.EXC PERCENTRANK.INC
    QUARTILE QUARTILE.EXC QUARTILE.INC SMALL TRIMMEAN"""
_FUNCTIONS = {
    Signature("", "v"): f"{_ON_VALUES} {TESTS_OF_TYPE}",
    Signature("", "r"): f"{AGGREGATES} COUNTBLANK",
    Signature("", "a"): _ON_ARRAYS,
    Signature("r", "v"): _ORDER_STATISTICS,
    Signature("", "rv"): "AVERAGEIF COUNTIF COUNTIFS SUMIF",
    Signature("r", "rv"): "AVERAGEIFS MAXIFS MINIFS SUMIFS",
    Signature("v", "r"): "NPV SUBTOTAL",
    Signature("vv", "r"): "NETWORKDAYS TEXTJOIN WORKDAY",
    Signature("vr", "v"): "HLOOKUP RANK RANK.AVG RANK.EQ VLOOKUP",
    Signature("va", "v"): "MATCH XMATCH",
    Signature("v", "a"): "FORECAST FORECAST.LINEAR LOOKUP",
    Signature("v", "b"): "CHOOSE IF IFERROR IFNA",
    Signature("", "vb"): "IFS",
    Signature("a", "v", gives_one_value=False): "INDEX",
    Signature("r", "v", gives_one_value=False): "OFFSET",
    Signature("", "v", gives_one_value=False): "INDIRECT",
    Signature("vaab", "v", gives_one_value=False): "XLOOKUP",
}
_SIGNATURES = {name: signature for signature, names in _FUNCTIONS.items() for name in names.split()}
_ANY_OTHER = Signature("", "a", gives_one_value=False)


def signature(function: str) -> Signature:
    return _SIGNATURES.get(function, _ANY_OTHER)


@cache
def engine_has(function: str) -> bool:
    """formualizer has no list of its functions, so each is tried."""
    engine = formualizer.Workbook()
    engine.add_sheet("Trial")
    try:
        engine.set_formula("Trial", 1, 1, f"={function}()")
        result = engine.evaluate_cell("Trial", 1, 1)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # some panic at the lack of arguments
        return "#NAME?" not in str(error)
    return not (isinstance(result, dict) and result.get("kind") in ("Name", "NImpl"))
