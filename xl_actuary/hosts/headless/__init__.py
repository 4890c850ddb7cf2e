"""Recalculating workbooks without Excel, in formualizer."""

from xl_actuary.hosts.headless.engine import Calculation, Problem, calculate
from xl_actuary.hosts.headless.saving import recalculated, values_only, with_inputs, with_results

__all__ = ["Calculation", "Problem", "calculate", "recalculated", "values_only", "with_inputs", "with_results"]
