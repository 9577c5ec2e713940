"""Graph kernels on rows packed 64 species to a word, whose cost does not grow with the links."""

import numpy as np
from numpy.typing import NDArray

from ecostab.base.arrays import Indices, Mask
from ecostab.compiled.jit import hot, kernel

Words = NDArray[np.uint64]

_ONE = np.uint64(1)
_PAIRS, _NIBBLES, _BYTES, _ALL_BYTES = (np.uint64((2**64 - 1) // d) for d in (3, 5, 17, 255))


def overlaps(rows: Mask) -> Indices:
    """[i, j] is the number of columns in which rows i and j are both true."""
    return _overlaps(_packed(rows))


def distance_counts(graph: Mask) -> Indices:
    """[d] is the number of ordered pairs of nodes whose shortest path has d links, for d > 0."""
    return _distance_counts(_packed(graph))


def _packed(rows: Mask) -> Words:
    packed = np.zeros((len(rows), 8 * -(-rows.shape[1] // 64)), np.uint8)
    packed[:, : -(-rows.shape[1] // 8)] = np.packbits(rows, axis=1, bitorder="little")
    return packed.view("<u8")


@hot
def _count_bits(word: np.uint64) -> np.int64:
    # The compiler knows this idiom, and makes it one instruction.
    word -= (word >> _ONE) & _PAIRS
    word = (word & _NIBBLES) + ((word >> np.uint64(2)) & _NIBBLES)
    word = (word + (word >> np.uint64(4))) & _BYTES
    return np.int64((word * _ALL_BYTES) >> np.uint64(56))


@kernel
def _overlaps(rows: Words) -> Indices:
    shared = np.empty((len(rows), len(rows)), np.int32)
    for i in range(len(rows)):
        for j in range(i + 1):
            count = np.int64(0)
            for w in range(rows.shape[1]):
                count += _count_bits(rows[i, w] & rows[j, w])
            shared[i, j] = shared[j, i] = count
    return shared


@kernel
def _distance_counts(neighbours: Words) -> Indices:
    size, n_words = neighbours.shape
    counts = np.zeros(size + 1, np.int64)
    queue, distance = np.empty(size, np.int64), np.empty(size, np.int64)
    seen = np.empty(n_words, np.uint64)
    for source in range(size):
        seen.fill(0)
        seen[source // 64] = _ONE << np.uint64(source % 64)
        queue[0], distance[0], head, tail = source, 0, 0, 1
        while head < tail < size:
            for w in range(n_words):
                new = neighbours[queue[head], w] & ~seen[w]
                seen[w] |= new
                while new:
                    queue[tail] = 64 * w + _count_bits(~new & (new - _ONE))  # the lowest bit
                    distance[tail] = distance[head] + 1
                    counts[distance[tail]] += 1
                    new &= new - _ONE
                    tail += 1
            head += 1
    return counts
