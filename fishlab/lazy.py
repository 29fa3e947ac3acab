"""Arrays that are put together only when they are read, as xarray does with those in a file."""

from typing import Any

import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

SMALL = 100_000
"""An array of fewer numbers than this is put together at once."""


def joined(pieces: list[np.ndarray], axis: int) -> Any:
    """Data for xarray: the pieces end to end along an axis. Other axes stretch to the last piece's.

    Strategies share one past, and most uses of a simulation read only its future. So the past is
    copied for each strategy only if, and as far as, it is asked for.
    """
    whole = _Joined(pieces, axis)
    if whole.size < SMALL:
        return whole.read((slice(None),) * whole.ndim)
    unread: Any = indexing.LazilyIndexedArray(whole)
    return indexing.MemoryCachedArray(indexing.CopyOnWriteArray(unread))


class _Joined(BackendArray):
    def __init__(self, pieces: list[np.ndarray], axis: int) -> None:
        self.pieces, self.axis, last = pieces, axis, pieces[-1]
        length = sum(piece.shape[axis] for piece in pieces)
        self.shape, self.dtype = (*last.shape[:axis], length, *last.shape[axis + 1 :]), last.dtype

    def __getitem__(self, key: Any) -> Any:
        basic = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, basic, self.read)

    def read(self, key: tuple[Any, ...]) -> np.ndarray:
        """The values at a whole number or a rising slice on each axis."""
        slices = [k if isinstance(k, slice) else slice(k, k + 1 or None) for k in key]
        wanted, parts, start = np.arange(self.shape[self.axis])[slices[self.axis]], [], 0
        step = slices[self.axis].step
        for piece in self.pieces:
            shape = list(self.shape)
            shape[self.axis] = length = piece.shape[self.axis]
            own = wanted[(wanted >= start) & (wanted < start + length)] - start
            slices[self.axis] = slice(own[0], own[-1] + 1, step) if own.size else slice(0)
            parts.append(np.broadcast_to(piece, shape)[tuple(slices)])
            start += length
        shape = list(parts[-1].shape)
        shape[self.axis] = len(wanted)
        values = np.concatenate(parts, self.axis, out=np.empty_like(self.pieces[-1], shape=shape))
        return values[(*(slice(None) if isinstance(k, slice) else 0 for k in key), ...)]
