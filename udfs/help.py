"""Help on the add-in, in cells."""

from xl_actuary.cells import Table, registry, worksheet_function
from xl_actuary.cells.help import function_help, function_list
from xl_actuary.cells.search import no_such_function
from xl_actuary.cells.search import search as matching
from xl_actuary.core.errors import InputError


@worksheet_function(lone_option="search")
def help_(*, function: str | None = None, search: str | None = None) -> Table:
    """The list of functions, those that match some words, or one function's arguments, outputs and example.

    Args:
        function: The function to describe.
        search: Words for what you want to do, or a function's whole name. It may come first, without "search".

    Keywords:
        search, find a function, documentation, manual

    Example:
        =XA_HELP()
        =XA_HELP("increased limits")
        =XA_HELP("XA_MACK")
    """
    if function is not None:
        found = registry.find(function)
        if found is None:
            raise InputError(no_such_function(function))
        return function_help(found)
    if search is None:
        return function_list(registry.functions())
    if search.upper().startswith(registry.PREFIX) and (found := registry.find(search)):
        return function_help(found)
    if matches := matching(search):
        return function_list(matches)
    raise InputError(f'No function matches "{search[:60]}". Try other words, or list them all with =XA_HELP().')
