"""What is found in one file, whatever its format."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import pandas as pd

from cipkit._arrays import Floats
from cipkit.reading.columns import Columns
from cipkit.reading.grid import Ints


@dataclass
class Found:
    frame: pd.DataFrame
    lines: Ints  # the line or row of the file that each row stands on
    unit: str = "row"
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    column_warnings: dict[str, list[str]] = field(default_factory=dict)
    flaws: dict[str, str] = field(default_factory=dict)


class Table(ABC):
    """An open file. Its columns are known from a sample, and the rest is read on demand."""

    columns: Columns

    @abstractmethod
    def whole(self) -> Found:
        """Every column, with its missing cells."""

    @abstractmethod
    def read(self, position: int) -> Floats:
        """One column as finite numbers, or an error that says why it is not."""

    def labels(self, name: str) -> pd.Series:
        """A column of `whole` as text."""
        return self.whole().frame[name].map(str, na_action="ignore")
