"""LibreOffice Calc as a second host: Basic wrappers that reach a Python worker."""

from xl_actuary.hosts.calc.office import Calc, missing_requirement

__all__ = ["Calc", "missing_requirement"]
