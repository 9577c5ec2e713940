"""The compiled parts of community assembly: the map, and the search for a positive loop."""

import numpy as np

from ecostab.base.arrays import Floats, Indices
from ecostab.compiled.fast_math import total
from ecostab.compiled.interrupts import stop_if_asked
from ecostab.compiled.jit import kernel


@kernel
def iterate(
    abundance: Floats,
    growth_rate: Floats,
    self_effect: Floats,
    source: Indices,
    target: Indices,
    strength: Floats,
    cap: float,
    threshold: float,
    most: int,
) -> int:
    """Apply the map in place, `most` times or until a species is under the threshold or not finite.

    Returns the number of iterations.
    """
    growth = np.empty(abundance.size)
    for done in range(1, most + 1):
        if not done % 64:
            stop_if_asked()
        for i in range(abundance.size):
            growth[i] = growth_rate[i] + self_effect[i] * abundance[i]
        # Link by link: rows of two or three entries would cost a mispredicted branch each.
        for link in range(strength.size):
            growth[np.uint64(target[link])] += strength[link] * abundance[np.uint64(source[link])]
        for i in range(abundance.size):
            after = abundance[i] * (1 + growth[i])
            abundance[i] = after * (after > 0)  # unlike max, this keeps an overflow as NaN
        summed = total(abundance)
        trim = cap / summed if cap < summed else 1.0
        n_sound = 0
        for i in range(abundance.size):
            abundance[i] *= trim
            n_sound += abundance[i] >= threshold
        if not summed < np.inf:
            abundance.fill(np.nan)
            return done
        if n_sound < abundance.size:
            return done
    return most


@kernel
def on_positive_loop(last: int, source: Indices, target: Indices, strength: Floats) -> bool:
    """Whether positive links lead from the last species back to itself."""
    first_link, next_link = np.full(last + 1, -1), np.empty(strength.size, np.int64)
    for link in range(strength.size):
        if strength[link] > 0:
            next_link[link], first_link[source[link]] = first_link[source[link]], link
    waiting, n_waiting = np.full(strength.size + 1, last), 1
    while n_waiting:
        n_waiting -= 1
        species = waiting[n_waiting]
        link, first_link[species] = first_link[species], -1  # so that it is followed only once
        while link >= 0:
            if target[link] == last:
                return True
            waiting[n_waiting] = target[link]
            link, n_waiting = next_link[link], n_waiting + 1
    return False
