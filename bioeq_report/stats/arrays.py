"""Array types, and sums over the rows that share a code."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def recode(codes: Ints) -> Ints:
    """The same partition, numbered 0, 1, 2, ... without gaps."""
    return np.unique(codes, return_inverse=True)[1]


def sums_by(codes: Ints, values: Floats) -> Floats:
    """One row of sums for each of the gapless `codes`."""
    order = np.argsort(codes, kind="stable")
    counts = np.bincount(codes)
    return np.add.reduceat(values[order], np.cumsum(counts) - counts, axis=0)


def means_by(codes: Ints, values: Floats) -> Floats:
    return sums_by(codes, values) / np.bincount(codes)[:, None]


def indicators(codes: Ints) -> Floats:
    """One 0/1 column for each distinct code."""
    columns: Bools = codes[:, None] == np.unique(codes)
    return columns.astype(np.float64)


def squares(values: Floats) -> Floats:
    """The sum of squares of each column."""
    total: Floats = np.einsum("ij,ij->j", values, values)
    return total
