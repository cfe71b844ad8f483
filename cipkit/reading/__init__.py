"""A table, or one column of numbers, from a user's file: text, xlsx, npy or Parquet."""

from cipkit.reading.series import numeric_columns, read_series, read_table

__all__ = ["numeric_columns", "read_series", "read_table"]
