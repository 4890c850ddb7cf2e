"""Recent results, so that cells showing different outputs of one fit share it."""

import hashlib
import io
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, TypeVar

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
            return known
    result = calculate()
    with _lock:
        _entries[key] = result, input_bytes
        while len(_entries) > MAX_ENTRIES or sum(size for _, size in _entries.values()) > MAX_INPUT_BYTES:
            _entries.popitem(last=False)
    return result


def clear() -> None:
    with _lock:
        _entries.clear()
