"""Normal draws inside compiled loops: the same as NumPy's from an SFC64 stream, up to rounding.

Drawing is most of a simulation's work. Here the generator's state stays in registers and the sign
needs no branch, which makes a draw several times as fast. The method is Marsaglia and Tsang's
ziggurat, with 256 layers of equal area.
"""

import math

import numpy as np
from numpy.typing import NDArray

from bandmarket.simulator.compiled import Floats, compiled

State = NDArray[np.uint64]
_Words = tuple[np.uint64, np.uint64, np.uint64, np.uint64]

_BASE = 3.6541528853610088  # where the lowest layer gives way to the tail


def _layers() -> tuple[Floats, Floats, Floats]:
    """Each layer's width, the part of that which is surely under the curve, and its foot."""
    height = math.exp(-(_BASE**2) / 2)
    area = _BASE * height + math.sqrt(math.pi / 2) * math.erfc(_BASE / math.sqrt(2))
    edges = [_BASE]
    while len(edges) < 255:
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + math.exp(-(edges[-1] ** 2) / 2))))
    rising = np.array([0.0, *edges[::-1]])
    return np.array([area / height, *rising[1:]]), np.roll(rising, 1), np.exp(-(rising**2) / 2)


_WIDTHS, _SURE, _FEET = _layers()
_STEPS = np.concatenate([_WIDTHS, -_WIDTHS]) * 2.0**-52  # by sign and layer


def state_of(rng: np.random.Generator) -> State:
    """Take over a stream, which must not be used again."""
    if not isinstance(bits := rng.bit_generator, np.random.SFC64):
        bits = np.random.SFC64(rng.integers(2**63))
    return np.array(bits.state["state"]["state"], np.uint64)


@compiled
def fill_ar1(
    out: Floats,
    state: State,
    mean: float,
    memory: float,
    shock: float,
    deviation: float,
    floor: float,
) -> float:
    """Go on with an AR(1) path from `deviation`, held above `floor`, and return its last."""
    words = state[0], state[1], state[2], state[3]
    for slot in range(out.size):
        while True:
            bits, words = _next(words)
            layer = bits & np.uint64(255)
            size = np.int64((bits >> np.uint64(9)) & np.uint64(2**52 - 1))
            z = size * _STEPS[bits & np.uint64(511)]
            if abs(z) < _SURE[layer]:
                break
            z, words = _on_the_edge(z, np.int64(layer), size, words)
            if not math.isnan(z):
                break
        deviation = memory * deviation + shock * z
        out[slot] = max(mean + deviation, floor)
    state[0], state[1], state[2], state[3] = words
    return deviation


@compiled
def _next(words: _Words) -> tuple[np.uint64, _Words]:
    a, b, c, count = words
    bits = a + b + count
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    return bits, (
        b ^ (b >> np.uint64(11)),
        c + (c << np.uint64(3)),
        turned + bits,
        count + np.uint64(1),
    )


@compiled
def _uniform(words: _Words) -> tuple[float, _Words]:
    bits, words = _next(words)
    return float(bits >> np.uint64(11)) * 2.0**-53, words


@compiled
def _on_the_edge(z: float, layer: np.int64, size: np.int64, words: _Words) -> tuple[float, _Words]:
    """Settle the one draw in a hundred that may be outside the curve. NaN means draw again."""
    while True:
        first, words = _uniform(words)
        if layer:
            height = _FEET[layer] + first * (_FEET[layer - 1] - _FEET[layer])
            return z if height < math.exp(-z * z / 2) else math.nan, words
        second, words = _uniform(words)
        beyond = -math.log1p(-first) / _BASE
        if -2 * math.log1p(-second) > beyond**2:
            return -_BASE - beyond if size & 256 else _BASE + beyond, words
