"""Lindley's recursion, delay = max(0, previous delay + step), without a loop over time."""

from itertools import pairwise

import numpy as np

from cipkit._arrays import Floats

BLOCK = 16  # the length of a row must be a multiple of this
_CACHE_VALUES = 1 << 16


def steps_to_delays(steps: Floats) -> None:
    """Replace the steps of each row by the delays that they lead to from 0.

    A delay is the random walk of the steps less its lowest point so far. NumPy's running sums and
    minima go one value at a time, so they serve only between short blocks. Within the blocks,
    all advance together.

    >>> steps = np.resize([2.0, -1.0, -3.0, 1.0], (1, BLOCK))
    >>> steps_to_delays(steps)
    >>> steps[0, :6].tolist()
    [2.0, 1.0, 0.0, 1.0, 3.0, 2.0]
    """
    rows = max(1, _CACHE_VALUES // steps.shape[1])
    scratch = np.empty(min(_CACHE_VALUES, steps.size))  # fresh memory each time is slow
    for top in range(0, len(steps), rows):
        group = steps[top : top + rows]
        before = np.zeros(len(group))
        for left in range(0, group.shape[1], _CACHE_VALUES):
            part = group[:, left : left + _CACHE_VALUES]
            _advance(part, before, scratch)
            before = part[:, -1]


def _advance(part: Floats, before: Floats, scratch: Floats) -> None:
    blocks = part.reshape(len(part), -1, BLOCK).transpose(2, 0, 1)
    walk = scratch[: part.size].reshape(blocks.shape)
    walk[...] = blocks
    places = list(walk.reshape(BLOCK, -1))
    for previous, place in pairwise(places):
        place += previous

    # The walk's height and its lowest point as each block begins.
    height, lowest = np.empty((2, *walk.shape[1:]))
    height[:, 0], height[:, 1:] = before, walk[-1, :, :-1]
    np.add.accumulate(height, axis=1, out=height)
    lowest[:, 0], lowest[:, 1:] = 0, (height + walk.min(axis=0))[:, :-1]
    floor = (np.fmin.accumulate(lowest, axis=1) - height).ravel()
    for place in places:
        np.minimum(floor, place, out=floor)
        place -= floor
    blocks[...] = walk
