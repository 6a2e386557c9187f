"""The compiled inner loops, and the way to call them. `hatch_build.py` builds the C++ here.

An object is made from named arrays, and its methods take and give named arrays. A call releases
the interpreter's lock, so objects can work in several threads, each in one at a time.
"""

import ctypes
import weakref
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from uavdsl.arrays import Floats, Ints
from uavdsl.errors import ToolchainError

_LIBRARY = Path(__file__).with_name("kernels.bin")
_OUT_OF_MEMORY = b"memory"


class _Reply(ctypes.Structure):
    _fields_ = (
        ("object", ctypes.c_void_p),
        ("error", ctypes.c_char_p),
        ("names", ctypes.c_char_p),
        ("sizes", ctypes.POINTER(ctypes.c_int64)),
        ("values", ctypes.c_void_p),
    )


class Results(dict[str, Floats]):
    """What a method gives, as flat arrays."""

    def ints(self, *names: str) -> list[Ints]:
        """Those arrays, as whole numbers."""
        return [self[name].astype(np.int64) for name in names]


class Kernel:
    """An object of a class that `library.cpp` lists. It may be built on a `parent`."""

    def __init__(self, kind: str, parent: "Kernel | None" = None, /, **data: ArrayLike) -> None:
        self._parent = parent
        self._handle: int = _call(parent._handle if parent else None, f"new {kind}", data).object
        weakref.finalize(self, _library().uavdsl_delete, self._handle).atexit = False

    def call(self, method: str, /, **arguments: ArrayLike) -> Results:
        """Arrays of any shape go in flat."""
        reply = _call(self._handle, method, arguments)
        names = reply.names.decode().split()
        sizes = reply.sizes[: len(names)]
        values, results, top = np.empty(sum(sizes)), Results(), 0
        ctypes.memmove(values.ctypes.data, reply.values, values.nbytes)
        for name, size in zip(names, sizes, strict=True):
            results[name], top = values[top : top + size], top + size
        return results


def _call(handle: int | None, method: str, arguments: dict[str, ArrayLike]) -> _Reply:
    arrays = [np.ascontiguousarray(value) for value in arguments.values()]
    arrays = [x if x.dtype == np.int64 else x.astype(float, copy=False) for x in arrays]
    table = np.array([(x.ctypes.data, x.size, x.dtype == np.int64) for x in arrays], np.int64)
    names = " ".join(arguments).encode()
    reply: _Reply = _library().uavdsl_call(handle, method.encode(), names, table.ctypes.data)[0]
    if reply.error:
        raise MemoryError if reply.error == _OUT_OF_MEMORY else RuntimeError(reply.error.decode())
    return reply


@cache
def _library() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(str(_LIBRARY))
    except OSError as error:
        raise ToolchainError(f"cannot load {error}; install uavdsl again, to build it") from None
    pointer, text = ctypes.c_void_p, ctypes.c_char_p
    library.uavdsl_call.argtypes = pointer, text, text, pointer
    library.uavdsl_call.restype = ctypes.POINTER(_Reply)
    library.uavdsl_delete.argtypes, library.uavdsl_delete.restype = (pointer,), None
    return library
