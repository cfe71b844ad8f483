"""Signs that a model takes its random numbers from somewhere other than its `rng`."""

import pickle
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import blake2b
from typing import Any

import numpy as np

_BLOCK_BYTES = 4 * 624  # of the Mersenne Twister
_GLOBALS: tuple[Any, ...] = (random, np.random)
ADVICE = (
    "Draw from rng, and remove any fixed seed. For another generator, begin each run with "
    "random.seed(seed), np.random.seed(seed) or ciw.seed(seed), where "
    "seed = int(rng.integers(2**32))."
)


def position(rng: np.random.Generator) -> Any:
    """Something that changes whenever `rng` gives a number or spawns a stream."""
    bits = rng.bit_generator
    return bits.state, getattr(bits.seed_seq, "n_children_spawned", 0)


@contextmanager
def watching_globals() -> Iterator[set[bytes]]:
    """Gives, afterwards, a fingerprint of the block that `random` or `np.random` newly entered.

    Both make their numbers in blocks, and enter each block once unless they are seeded again.
    Each is first moved on by a block, so that a fixed seed shows as a step back. One that the
    model leaves alone is then put back. Threads share them, so there nothing is watched.
    """
    blocks: set[bytes] = set()
    watched = []
    if threading.current_thread() is threading.main_thread():
        for module in _GLOBALS:
            before = module.getstate() if module is random else module.get_state(legacy=False)
            (module.randbytes if module is random else module.bytes)(_BLOCK_BYTES)
            watched.append((module, before, _block_and_place(module)))
    try:
        yield blocks
    finally:
        for module, before, start in watched:
            block, place = _block_and_place(module)
            if (block, place) == start:
                (module.setstate if module is random else module.set_state)(before)
            elif block != start[0]:
                blocks.add(fingerprint(pickle.dumps(block)))


def _block_and_place(module: Any) -> tuple[Any, int]:
    if module is random:
        words = random.getstate()[1]
        return words[:-1], words[-1]
    state = module.get_state(legacy=False)["state"]
    # NumPy's global generator can be replaced by one without blocks.
    return (state["key"].tobytes(), state["pos"]) if "pos" in state else (repr(state), 0)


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
