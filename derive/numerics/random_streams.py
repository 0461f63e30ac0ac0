"""Random numbers without a call: Doty-Humphrey's generator SFC64, and Marsaglia's ziggurat.

A stream is four words that pass by value, so a loop keeps them in registers. Each sample path has
a stream of its own, which makes it the same on any number of threads.
"""

import math

import numpy as np

from derive.numerics.arrays import Floats, Words
from derive.numerics.compiling import inline

Stream = tuple[np.uint64, np.uint64, np.uint64, np.uint64]

# Layers of equal area cover the exponential density. The lowest has this width, and the tail.
_LAYERS = 256
_BASE = 7.69711747013105


def _layer_widths() -> Floats:
    widths = [_BASE + 1, _BASE]
    area = (_BASE + 1) * math.exp(-_BASE)
    while len(widths) < _LAYERS:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


_WIDTHS = _layer_widths()
# The density at a layer's bottom, over that at its top.
_DROPS = np.exp(np.diff(_WIDTHS))


def stream_key(rng: np.random.Generator) -> Words:
    """What the streams of one sample share."""
    key = np.empty(3, np.uint64)
    for i in range(3):
        key[i] = np.uint64(rng.random() * 2.0**53)
    return key


@inline
def seeded_stream(key: Words, number: int) -> Stream:
    stream = (key[0], key[1], key[2] + np.uint64(number), np.uint64(1))
    for _ in range(18):
        stream = next_word(stream)[0]
    return stream


@inline
def loaded_stream(words: Words) -> Stream:
    return words[0], words[1], words[2], words[3]


@inline
def store_stream(stream: Stream, words: Words) -> None:
    words[0], words[1], words[2], words[3] = stream


@inline
def next_word(stream: Stream) -> tuple[Stream, np.uint64]:
    a, b, c, counter = stream
    word = a + b + counter
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    a, b = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3))
    return (a, b, turned + word, counter + np.uint64(1)), word


@inline
def _fraction(word: np.uint64) -> float:
    return float(np.int64(word >> np.uint64(11))) * 2.0**-53


@inline
def next_uniform(stream: Stream) -> tuple[Stream, float]:
    """A draw from [0, 1)."""
    stream, word = next_word(stream)
    return stream, _fraction(word)


@inline
def _is_below_exp(level: float, x: float) -> bool:
    """level < exp(-x), for 0 <= x <= 1. A call of exp would spill the caller's registers."""
    total, term, k = 1 - x, -x, 1.0
    while abs(level - total) < abs(term):
        k += 1
        term *= -x / k
        total += term
    return level < total


@inline
def next_exponential(stream: Stream) -> tuple[Stream, float]:
    """A draw of mean 1: a point in a random layer, if it lies under the density."""
    passed = 0.0
    while True:
        stream, word = next_word(stream)
        layer = word & np.uint64(_LAYERS - 1)
        x, inner = _fraction(word) * _WIDTHS[layer], _WIDTHS[layer + np.uint64(1)]
        if x < inner:
            return stream, passed + x
        if layer == 0:
            passed += _BASE  # the tail is the same law again
        else:
            stream, height = next_uniform(stream)
            low = _DROPS[layer]
            if _is_below_exp(low + height * (1 - low), x - inner):
                return stream, passed + x
