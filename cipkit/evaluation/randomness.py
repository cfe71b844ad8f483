"""Signs that a model takes its random numbers from somewhere other than its `rng`."""

import pickle
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from hashlib import blake2b
from typing import Any

import numpy as np

ADVICE = (
    "Draw from rng, and remove any fixed seed. For another generator, begin each run with "
    "random.seed(seed), np.random.seed(seed) or ciw.seed(seed), where "
    "seed = int(rng.integers(2**32))."
)
_GLOBALS: Any = (
    (random.getstate, random.setstate, random.random),
    (partial(np.random.get_state, legacy=False), np.random.set_state, np.random.random),
)


def position(rng: np.random.Generator) -> Any:
    """Something that changes whenever `rng` gives a number or spawns a stream."""
    bits = rng.bit_generator
    return bits.state, getattr(bits.seed_seq, "n_children_spawned", 0)


@contextmanager
def watching_globals() -> Iterator[set[bytes]]:
    """Gives, after the block, a fingerprint of each global generator's state if it was used.

    Each is first moved on by one number, or a fixed seed could lead back to the state before.
    One that the block leaves alone is put back. Threads share them, so there nothing is watched.
    """
    ends: set[bytes] = set()
    watched = []
    if threading.current_thread() is threading.main_thread():
        for get_state, set_state, draw in _GLOBALS:
            before = get_state()
            draw()
            watched.append((get_state, set_state, before, pickle.dumps(get_state())))
    try:
        yield ends
    finally:
        for get_state, set_state, before, start in watched:
            if (end := pickle.dumps(get_state())) == start:
                set_state(before)
            else:
                ends.add(fingerprint(end))


def fingerprint(content: bytes) -> bytes:
    return blake2b(content, digest_size=8).digest()


def ignored_rng(model: str, distinct: int, runs: int) -> str:
    """The warning for a model that never drew from its `rng`."""
    if distinct < runs:
        differ = "1 is" if distinct == 1 else f"{distinct:,} are"
        harm = f"and of its {runs:,} runs only {differ} distinct. Repeats make any error bar wrong"
    else:
        harm = "so the seed does not repeat its results, and workers may repeat each other's runs"
    return f"{model} never drew from its rng, {harm}. {ADVICE}"


def identical_runs(model: str, runs: int) -> str:
    """The warning for a model that drew from its `rng`, to no effect."""
    return (
        f"All {runs:,} runs of {model} are identical, so its output does not seem to depend on "
        f"its rng. {ADVICE}"
    )
