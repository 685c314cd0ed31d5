"""Releases that stay packed until they are read."""

from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from nrp_pgm.problem.graph import Releases

Words = NDArray[np.uint64]  # `numpy.packbits` of releases, padded and read 8 bytes at a time


class PackedRows(NDArrayOperatorsMixin):
    """Stands for a read-only array of releases. Indexing unpacks only the rows that it picks.

    Anything else that is asked of it is done on the whole array, which `numpy.asarray` gives.
    """

    dtype = np.dtype(np.bool_)
    ndim = 2

    def __init__(self, words: Words, nodes: int) -> None:
        self.words = words
        self.shape = len(words), nodes

    def __len__(self) -> int:
        return len(self.words)

    def __getitem__(self, index: Any) -> Any:
        rows, *columns = index if isinstance(index, tuple) and index else (index,)
        if rows is None or rows is Ellipsis or isinstance(rows, tuple) or _is_mask_of_cells(rows):
            return np.asarray(self)[index]
        if isinstance(rows, slice):
            return self._unpacked(rows)[:, *columns]
        wanted = np.arange(len(self))[rows]
        unpacked = self._unpacked(wanted.ravel())
        if not columns:
            return unpacked.reshape(*wanted.shape, self.shape[1])
        places = np.arange(wanted.size).reshape(wanted.shape)
        return unpacked[places, *columns]

    def take(self, indices: Any, axis: int | None = None, **options: Any) -> Releases:
        if axis == 0 and not any(options.values()):
            return self[indices]
        return np.asarray(self).take(indices, axis, **options)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self._unpacked(slice(None)), dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(out, PackedRows) for out in options.get("out", ())):
            raise TypeError("the archive's releases are read-only; change a copy()")
        arrays = (np.asarray(x) if isinstance(x, PackedRows) else x for x in inputs)
        return getattr(ufunc, method)(*arrays, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    def __repr__(self) -> str:
        return f"<{len(self)} packed releases of {self.shape[1]} nodes>"

    def _unpacked(self, rows: Any) -> Releases:
        packed = self.words.view(np.uint8)[rows]
        return np.unpackbits(packed, axis=1, count=self.shape[1]).view(np.bool_)


def _is_mask_of_cells(index: Any) -> bool:
    array = np.asarray(index)
    return array.dtype == np.bool_ and array.ndim != 1


def words_of(releases: Releases | PackedRows) -> Words:
    """Packed, with a row of whole words for each release."""
    if isinstance(releases, PackedRows):
        return releases.words
    size, nodes = releases.shape
    packed = np.zeros((size, 8 * ((nodes + 63) // 64)), dtype=np.uint8)
    packed[:, : (nodes + 7) // 8] = np.packbits(releases, axis=1)
    return packed.view(np.uint64)
