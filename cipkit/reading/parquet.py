"""Parquet files, through pyarrow if it is installed."""

import numpy as np
import pandas as pd

from cipkit._arrays import Floats
from cipkit.reading import limits
from cipkit.reading.columns import Columns, shown
from cipkit.reading.found import Found, Table
from cipkit.reading.grid import EXACT_INTEGERS


class ParquetTable(Table):
    def __init__(self, content: bytes) -> None:
        frame = _load(content)
        names = [str(name) for name in frame.columns]
        numeric = [i for i, dtype in enumerate(frame.dtypes) if dtype.kind in "biufm"]
        if frame.empty or not numeric:
            raise ValueError("The file has no column of numbers.")
        self.columns = Columns(names, numeric)
        self._found = Found(frame.set_axis(self.columns.unique, axis=1), np.arange(len(frame)) + 1)

    def whole(self) -> Found:
        return self._found

    def read(self, position: int) -> Floats:
        data, name = self._found.frame.iloc[:, position], shown(self.columns.unique[position])
        if position not in self.columns.numeric:
            raise ValueError(f"Column {name} does not hold one number a row. Choose another.")
        if data.dtype.kind == "m":
            data = data.dt.total_seconds()
            self._found.notes.append(f"The durations in {name} are given in seconds.")
        values = data.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
        if len(unusable := np.flatnonzero(~np.isfinite(values))):
            fault = "missing" if np.isnan(values[unusable[0]]) else "infinite"
            raise ValueError(
                f"Row {unusable[0] + 1}, column {name}: the value is {fault}. Correct it, or "
                "remove the row."
            )
        return values


def _load(content: bytes) -> pd.DataFrame:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise ValueError(
            "The file is a Parquet file, which needs pyarrow. Install it with "
            "`pip install pyarrow`, or save the table as CSV."
        ) from None
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        limits.check_size(file.metadata.num_rows, limits.ROWS, "rows")
        limits.check_size(file.metadata.num_columns, limits.COLUMNS, "columns")
        # A repeated value is stored once, so only unpacking shows the size.
        batches, size = [], 0
        for batch in file.iter_batches(batch_size=16_384):
            batches.append(batch)
            size += batch.nbytes
            limits.check_size(size, limits.FILE_BYTES, "bytes", "The unpacked file")
        table = pa.Table.from_batches(batches, file.schema_arrow)
        for i, column in enumerate(table.columns):
            if pa.types.is_decimal(column.type):
                table = table.set_column(i, table.column_names[i], column.cast(pa.float64()))
        frame: pd.DataFrame = table.to_pandas(integer_object_nulls=True)
    except (pa.ArrowException, OSError):
        raise ValueError("The Parquet file is damaged or incomplete. Save it again.") from None
    for i, (_, column) in enumerate(frame.items()):
        if column.dtype == object and pd.api.types.infer_dtype(column) in ("integer", "boolean"):
            large = column.dropna().abs().max() >= EXACT_INTEGERS
            frame.isetitem(i, pd.array(column.tolist()) if large else column.to_numpy(float))
    named = any(name is not None for name in frame.index.names)
    return frame.reset_index(drop=not named, allow_duplicates=True)
