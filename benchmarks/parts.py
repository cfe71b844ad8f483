"""A benchmark in named parts, each with random numbers of its own."""

import argparse
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd


def run_parts(
    parts: Mapping[str, Callable[[np.random.Generator], None]], about: str | None
) -> None:
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--seed", type=int, default=2028)
    options = parser.parse_args()
    for part in options.parts or parts:
        parts[part](np.random.default_rng([options.seed, list(parts).index(part)]))


def print_table(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.round(3).to_string()}", flush=True)
