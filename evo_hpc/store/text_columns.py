"""Columns of text, in which a long list of strategies may be the same for thousands of runs.

Short text is a plain array of bytes. With long text the column holds objects, so that the rows
share them, and the file holds it compressed. To other programs it is fixed-width text either way.
"""

import functools
import hashlib
from collections.abc import Sequence
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

LONGEST_PLAIN = 128  # Text of up to so many bytes is short.
_BYTES_IN_A_CHUNK, _ROWS_IN_A_CHUNK = 32_000_000, 4096


def text_column(texts: Sequence[str]) -> NDArray[Any]:
    """Return the texts as a column of bytes, in which equal long texts are one object."""
    if max(map(len, texts), default=0) <= LONGEST_PLAIN:
        return np.array(texts, "S")
    return np.array(list(map(functools.cache(str.encode), texts)), object)


def factorized(column: NDArray[Any]) -> tuple[list[bytes], NDArray[np.intp]]:
    """Return a column's distinct texts in ascending order, and each row's index among them."""
    if column.dtype != object:
        distinct, places = np.unique(column, return_inverse=True)
        return distinct.tolist(), places
    order = {text: place for place, text in enumerate(sorted(set(column.tolist())))}
    return list(order), np.array([order[text] for text in column.tolist()], np.intp)


def rows_in_a_chunk(width: int) -> int:
    """Return the rows in an HDF5 chunk of a column whose text is `width` bytes wide."""
    return min(max(_BYTES_IN_A_CHUNK // width, 1), _ROWS_IN_A_CHUNK)


def read_column(dataset: h5py.Dataset) -> NDArray[Any]:
    """Read a column of any type. Rows with equal long text share one object."""
    if dataset.dtype.kind != "S" or dataset.dtype.itemsize <= LONGEST_PLAIN:
        return np.asarray(dataset[:])
    step = dataset.chunks[0] if dataset.chunks else rows_in_a_chunk(dataset.dtype.itemsize)
    column = np.empty(len(dataset), object)
    shared: dict[bytes, bytes] = {}
    first_equal_chunk: dict[object, int] = {}
    for start in range(0, len(column), step):
        rows = column[start : start + step]
        # Chunks that are stored alike are decompressed once.
        stored = dataset.chunks and hashlib.sha256(dataset.id.read_direct_chunk((start,))[1])
        first = first_equal_chunk.setdefault(stored.digest() if stored else start, start)
        if first == start:
            texts = map(bytes, dataset[start : start + step])
            rows[:] = [shared.setdefault(text, text) for text in texts]
        else:
            rows[:] = column[first : first + len(rows)]
    return column


def write_column(group: h5py.Group, name: str, column: NDArray[Any]) -> h5py.Dataset:
    """Write a column of any type as a new dataset, which is compressed if it has long text."""
    if column.dtype != object:
        return group.create_dataset(name, data=column)
    distinct, places = factorized(column)
    width = max(map(len, distinct))
    step = min(rows_in_a_chunk(width), len(column))
    # Deflate looks back only 32 kB. Shuffling puts the like bytes of all rows next to each other.
    dataset = group.create_dataset(
        name, column.shape, f"S{width}", chunks=(step,), shuffle=True, compression="gzip"
    )
    first_equal_chunk: dict[bytes, int] = {}
    for start in range(0, len(column), step):
        # Chunks that are alike are compressed once.
        first = first_equal_chunk.setdefault(places[start : start + step].tobytes(), start)
        if first == start:
            dataset[start : start + step] = column[start : start + step].astype(dataset.dtype)
        else:
            skipped_filters, stored = dataset.id.read_direct_chunk((first,))
            dataset.id.write_direct_chunk((start,), stored, skipped_filters)
    return dataset
