"""Recent results, so that cells showing different outputs of one fit share it."""

import copy
import hashlib
import io
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, TypeVar

from xl_actuary.core.errors import ActuarialError, InputError, NumericalError

MAX_ENTRIES = 64
# A result may hold on to its inputs, so their size stands in for its own.
MAX_INPUT_BYTES = 256 * 2**20

_T = TypeVar("_T")
_entries: OrderedDict[bytes, tuple[Any, int]] = OrderedDict()
_lock = threading.Lock()


def remembered(inputs: object, calculate: Callable[[], _T]) -> _T:
    """`calculate()`, unless the same inputs were seen lately. Pickling keeps TRUE apart from 1."""
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream, pickle.HIGHEST_PROTOCOL)
    pickler.fast = True  # no memo of objects: it is slow, and equal inputs would differ by which objects they share
    try:
        pickler.dump(inputs)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError, RecursionError):
        return calculate()
    # Released at once: Python 3.12 can crash on collecting a traceback that holds both a stream and a view of it.
    with stream.getbuffer() as data:
        key, input_bytes = hashlib.sha256(data).digest(), len(data)
    stream.close()
    with _lock:
        if key in _entries:
            _entries.move_to_end(key)
            known: _T = _entries[key][0]
            if isinstance(known, ActuarialError):
                raise copy.copy(known)
            return known
    try:
        result = calculate()
    except (InputError, NumericalError) as error:
        # A refusal may be as slow as a fit. The copy holds no traceback, and so none of the data.
        _remember(key, copy.copy(error), input_bytes=0)
        raise
    _remember(key, result, input_bytes)
    return result


def _remember(key: bytes, outcome: object, input_bytes: int) -> None:
    with _lock:
        _entries[key] = outcome, input_bytes
        while len(_entries) > MAX_ENTRIES or sum(size for _, size in _entries.values()) > MAX_INPUT_BYTES:
            _entries.popitem(last=False)


def clear() -> None:
    with _lock:
        _entries.clear()
