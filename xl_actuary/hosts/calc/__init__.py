"""LibreOffice Calc as a second host: Basic wrappers that reach a Python worker."""

from xl_actuary.hosts.calc.office import Calc, missing_requirement
from xl_actuary.hosts.calc.profile import install, remove

__all__ = ["Calc", "install", "missing_requirement", "remove"]
