"""The main.py that gives xlwings Lite the XA_ functions."""

import xl_actuary
from xl_actuary.cells import registry
from xl_actuary.cells.declaration import Function
from xl_actuary.cells.help import options_help

_HEAD = '''"""The XA_ functions of xl_actuary {version}, for xlwings Lite. Written by: xl-actuary lite

Add the web address of xl_actuary-{version}-py3-none-any.whl to requirements.txt.
"""

from xlwings import arg, func

from xl_actuary.hosts import lite as _lite

# Some versions of Excel send an empty cell as 0, which would spoil a triangle without any sign.
# So every 0 is refused until this is True. First try =XA_BLANK_TEST(Z1:Z2,Z3) on empty cells.
TRUST_ZEROS = False

# By default a column would arrive like a row, and an error cell like an empty one.
_CELLS = {{"ndim": 2, "err_to_str": True}}


@func
@arg("cells", doc="Some empty cells.", **_CELLS)
@arg("*more", doc="One more empty cell.", **_CELLS)
def xa_blank_test(cells, *more):
    "Whether this Excel tells an empty cell from 0, and what to do about it."
    return _lite.blank_test(cells, *more)
'''

# No type hints, which Lite would read as converters, and no namespace, so that formulas read as in every host.
_WRAPPER = """

@func
{decorators}
def {python_name}({parameters}):
    {summary!r}
    return _lite.evaluate({name!r}, [{parameters}], trust_zeros=TRUST_ZEROS)
"""


def main_module() -> str:
    return _HEAD.format(version=xl_actuary.__version__) + "".join(map(_wrapper, registry.in_every_spelling()))


def _wrapper(function: Function) -> str:
    helps = {argument.name: argument.help for argument in function.required} | {"*options": options_help(function)}
    return _WRAPPER.format(
        decorators="\n".join(f"@arg({name!r}, doc={text!r}, **_CELLS)" for name, text in helps.items()),
        python_name=function.name.lower(),
        parameters=", ".join(helps),
        summary=function.doc.summary,
        name=function.name,
    )
