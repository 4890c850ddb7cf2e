"""Help on the add-in, in cells."""

from xl_actuary.cells import Table, registry, worksheet_function
from xl_actuary.cells.help import function_help, function_list
from xl_actuary.core.errors import InputError
from xl_actuary.core.labels import suggest


@worksheet_function()
def help_(*, function: str | None = None) -> Table:
    """The list of functions, or one function's arguments, outputs and example.

    Args:
        function: The function to describe.

    Example:
        =XA_HELP()
        =XA_HELP("function", "XA_MACK")
    """
    if function is None:
        return function_list()
    found = registry.find(function)
    if found is None:
        known = [item.name for item in registry.functions()]
        raise InputError(f'There is no function "{function}". {suggest(function, known)}')
    return function_help(found)
