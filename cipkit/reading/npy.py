"""Arrays saved by numpy.save. Nothing is ever unpickled."""

import io
import math
from tokenize import TokenError

import numpy as np
import pandas as pd
from numpy.lib import format as npy_format

from cipkit._arrays import Floats, Runs
from cipkit._checks import as_floats
from cipkit.reading import limits
from cipkit.reading.columns import Columns
from cipkit.reading.found import Found, Table

_DAMAGED = "The npy file is damaged or incomplete. Save it again."


class ArrayTable(Table):
    """A run, a matrix whose columns are runs, or records with named fields."""

    def __init__(self, content: bytes) -> None:
        array = _load(content)
        if array.ndim not in (1, 2) or (array.dtype.names and array.ndim == 2):
            raise ValueError(f"The array has shape {array.shape}. Save one run, or a table.")
        if array.dtype.names:
            names = list(array.dtype.names)
            self._arrays = [array[name] for name in names]
        else:
            matrix = array.reshape(-1, 1) if array.ndim == 1 or len(array) == 1 else array
            subject = f"The array, of shape {array.shape} with a run in each column,"
            limits.check_size(matrix.shape[1], limits.COLUMNS, "columns", subject)
            names, self._arrays = [""] * matrix.shape[1], list(matrix.T)
        limits.check_size(len(self._arrays[0]), limits.ROWS, "rows")
        numeric = [i for i, a in enumerate(self._arrays) if a.dtype.kind in "biuf" and a.ndim == 1]
        if not numeric:
            raise ValueError(f"The array holds {array.dtype!s:.60}, not real numbers.")
        self.columns = Columns(names, numeric)

    def whole(self) -> Found:
        rows, columns = len(self._arrays[0]), len(self._arrays)
        frame = pd.DataFrame(
            dict(zip(self.columns.unique, map(_as_column, self._arrays), strict=True))
        )
        found = Found(frame, np.arange(rows) + 1)
        if columns > rows and not any(self.columns.names):
            found.warnings.append(
                f"The array has {rows} rows and {columns:,} columns, and a column was read. "
                "If its rows are the runs, save its transpose."
            )
        return found

    def read(self, position: int) -> Floats:
        if position not in self.columns.numeric:
            raise ValueError(f"Column {position} of the array does not hold one number a row.")
        return np.array(as_floats(self._arrays[position], "The array"))


def _as_column(array: Runs) -> Runs | list[object]:
    if array.ndim > 1 or array.dtype.kind == "V":
        return list(array)
    if array.dtype.kind == "S":
        return np.char.decode(array, errors="replace")
    return array.astype(array.dtype.newbyteorder("="))


def _load(content: bytes) -> Runs:
    stream = io.BytesIO(content)
    try:
        if npy_format.read_magic(stream) == (1, 0):
            shape, _, dtype = npy_format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = npy_format.read_array_header_2_0(stream)
    except (ValueError, TypeError, SyntaxError, TokenError):
        raise ValueError(_DAMAGED) from None
    if dtype.hasobject:
        raise ValueError(
            "The npy file holds pickled objects, which are never loaded as they can run code. "
            "Save an array of floats."
        )
    size = math.prod(shape) * dtype.itemsize
    if size == 0:
        raise ValueError("The array is empty.")
    # NumPy reserves the declared size before it reads, and would ignore a second array.
    if min(shape, default=0) < 0 or size > len(content) - stream.tell():
        raise ValueError(_DAMAGED)
    if size < len(content) - stream.tell():
        raise ValueError("The npy file goes on after its first array. Save one array a file.")
    array: Runs = np.load(io.BytesIO(content), allow_pickle=False)
    return array
