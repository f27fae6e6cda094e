"""A Markov chain that spends the same share of time in each state as a series does."""

import numpy as np
from scipy.sparse import csgraph

from bandmarket.simulator.compiled import Floats, Ints
from bandmarket.simulator.markov import Chain

_RANK_WEIGHT = 0.5  # against the values' 1, so that spikes cannot claim every state
_ROUNDS = 200


def fit_chain(values: Floats, states: int) -> Chain:
    """Its long-run mean is that of `values`, in which NaN is a gap."""
    seen = ~np.isnan(values)
    codes = _states(values[seen], states)
    visits = np.bincount(codes).astype(float)
    size = visits.size
    path = np.full(values.size, -1)
    path[seen] = codes
    both = seen[:-1] & seen[1:]
    steps = np.bincount(path[:-1][both] * size + path[1:][both], minlength=size**2)
    flows = _balanced(steps.reshape(size, size).astype(float), visits)
    levels = np.bincount(codes, values[seen]) / visits
    return Chain(levels, flows / flows.sum(axis=1, keepdims=True))


def _states(readings: Floats, states: int) -> Ints:
    """Each reading's state. Every cut is the one that keeps most variance of value and rank."""
    levels, codes, counts = np.unique(readings, return_inverse=True, return_counts=True)
    if levels.size <= states:
        return codes
    below = np.append(0, counts.cumsum())
    scores = np.array([levels, below[1:] - counts / 2])
    scores -= np.average(scores, axis=1, weights=counts)[:, None]
    scores /= np.abs(scores).max(axis=1, keepdims=True)
    scores *= (np.array([1, _RANK_WEIGHT]) / np.sqrt(scores**2 @ counts))[:, None]
    sums = np.pad((scores * counts).cumsum(axis=1), ((0, 0), (1, 0)))

    def best_cut(low: int, high: int) -> tuple[float, int]:
        if high - low < 2:
            return -1.0, low
        left = below[low + 1 : high] - below[low]
        whole = below[high] - below[low]
        excess = sums[:, low + 1 : high] - sums[:, [low]]
        excess -= (sums[:, [high]] - sums[:, [low]]) * left / whole
        gains = (excess**2).sum(axis=0) * whole / left / (whole - left)
        return float(gains.max()), low + 1 + int(gains.argmax())

    ranges = {(0, levels.size): best_cut(0, levels.size)}
    while len(ranges) < states:
        low, high = max(ranges, key=ranges.__getitem__)
        cut = ranges.pop((low, high))[1]
        ranges |= {part: best_cut(*part) for part in [(low, cut), (cut, high)]}
    return np.searchsorted(sorted(high for _, high in ranges), codes, "right")


def _balanced(steps: Floats, visits: Floats) -> Floats:
    """Counts near `steps`, with each state entered and left as often as it is visited.

    That makes the visits the stationary distribution. With no gaps it takes one more step, from
    the last reading to the first. Steps lost in gaps are made up by scaling those that were seen.
    """
    stretches = visits.sum() - steps.sum()
    joins = _shortfall(steps, visits)
    has_gaps = stretches > 1
    flows = steps.copy()
    if not (has_gaps and _connected(steps)):
        flows += joins / stretches
    if has_gaps:
        for _ in range(_ROUNDS):
            flows *= visits / flows.sum(axis=0)
            flows *= (visits / flows.sum(axis=1))[:, None]
    flows *= np.minimum(visits / flows.sum(axis=0), 1)
    flows += _shortfall(flows, visits)
    return flows if _connected(flows > 0.01) else steps + joins


def _shortfall(flows: Floats, visits: Floats) -> Floats:
    """Steps from the states that are left too seldom to those that are entered too seldom."""
    out = (visits - flows.sum(axis=1)).clip(0)
    into = (visits - flows.sum(axis=0)).clip(0)
    if out.sum() > 1e-6:
        return np.outer(out, into) / out.sum()
    return np.zeros_like(flows)


def _connected(steps: np.ndarray) -> bool:
    return bool(steps.any() and csgraph.connected_components(steps, connection="strong")[0] == 1)
