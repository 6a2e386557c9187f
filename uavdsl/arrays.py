"""The kinds of array that the package passes around."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


@dataclass(frozen=True)
class Records:
    """A list of items, stored as one array for each field. The first axis counts the items."""

    def __len__(self) -> int:
        return len(getattr(self, next(iter(self.__dataclass_fields__))))

    def take(self, index: Ints | Bools | slice) -> Self:
        """Those items."""
        return type(self)(*[getattr(self, name)[index] for name in self.__dataclass_fields__])

    @classmethod
    def join(cls, lists: Sequence[Self]) -> Self:
        """One list after another. Rows are padded with zeros to the widest."""
        return cls(
            *[_stack([getattr(x, name) for x in lists]) for name in cls.__dataclass_fields__]
        )


def ranks_within(sizes: Ints) -> Ints:
    """Counts from 0 inside each of consecutive groups: sizes [2, 3] give [0, 1, 0, 1, 2]."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)


def padded(rows: Sequence[Sequence[Any]], width: int, kind: type) -> NDArray[Any]:
    """Rows of any length up to `width`, filled up with zeros."""
    full = [(*row, *(0,) * (width - len(row))) for row in rows]
    return np.array(full, dtype=kind).reshape(-1, width)


def _stack(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    if arrays[0].ndim == 1:
        return np.concatenate(arrays)
    stacked = np.zeros((sum(map(len, arrays)), max(a.shape[1] for a in arrays)), arrays[0].dtype)
    top = 0
    for array in arrays:
        stacked[top : top + len(array), : array.shape[1]] = array
        top += len(array)
    return stacked
