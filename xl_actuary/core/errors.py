"""The two ways a calculation refuses. Each message is written for the person who reads the cell."""


class ActuarialError(Exception):
    """A refusal whose message names the cause and the cure."""


class InputError(ActuarialError, ValueError):
    """The input cannot be used. A cell shows #VALUE!."""


class NumericalError(ActuarialError, ArithmeticError):
    """The input is valid but has no answer, as when a fit does not converge. A cell shows #NUM!."""
