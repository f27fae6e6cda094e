"""The paper's integrator (Algorithm 4) in vectorised NumPy, with a cap on its samples.

It shares no code with the default integrator or the simulation, so it also checks them.
"""

import numpy as np
from scipy import special

from bandmarket.policies.tiered.market import Licence
from bandmarket.policies.tiered.outcomes import Samples, Subgame
from bandmarket.simulator.compiled import Floats, Ints
from bandmarket.simulator.streams import Streams

_BATCH = 5_000  # two batches make the paper's least number of samples
_ERROR = 0.01  # beta 1
_CONFIDENCE = 0.99  # beta 2


def integrate(subgame: Subgame, max_samples: int) -> Samples:
    """Sample until eq. 27 holds for utilization and every part of every revenue.

        variance <= n (0.01 mean)^2 (1 - 0.99)

    By Chebyshev's inequality, the mean of n samples is then within 1% with 99% confidence.

    Parameters
    ----------
    subgame : Subgame
        The partition, its entrants and their bids.
    max_samples : int
        The number of slots after which to stop anyway.

    Returns
    -------
    Samples
    """
    rng = Streams(0).open("monte-carlo", "samples")
    batches: list[list[Floats]] = []
    count = 0
    mean = np.zeros(1)
    squares = np.zeros(1)
    while True:
        drawn = _draw(subgame, rng)
        own, shared, _, revenue, _ = drawn
        batches.append([each.mean(axis=0) for each in drawn])
        watched = np.column_stack([(own + shared).sum(axis=1), shared, revenue])
        step = watched.mean(axis=0) - mean  # Welford's update, a batch at a time
        squares = squares + _BATCH * (watched.var(axis=0) + step**2 * count / (count + _BATCH))
        count += _BATCH
        mean = mean + step * _BATCH / count
        enough = (squares / (count - 1) <= count * (_ERROR * mean) ** 2 * (1 - _CONFIDENCE)).all()
        if len(batches) > 1 and (enough or count >= max_samples):
            own, shared, unmet, revenue, fairness = map(np.array, zip(*batches, strict=True))
            return Samples(own, shared, unmet, revenue, fairness, count, capped=not enough)


def _draw(subgame: Subgame, rng: np.random.Generator) -> tuple[Floats, ...]:
    """Slots from the joint normal distribution of eq. 29."""
    rules = subgame.rules
    worth, spread, revenue_slope = subgame.licences.T[:3]
    coupling = _coupling(subgame)
    z = rng.standard_normal((_BATCH, subgame.mean.size))
    demand = np.maximum(subgame.mean + subgame.std * z, 0)
    noise, more = rng.standard_normal((2, _BATCH, worth.size))
    score = coupling * z[:, : worth.size] + np.sqrt(1 - coupling**2) * noise
    won = np.zeros(demand.shape, int)
    won[:, : worth.size] = _award(subgame, score, noise)
    revenue = np.zeros_like(demand)
    scales = np.pad(subgame.scales.cumsum(axis=1), ((0, 0), (1, 0)))
    on_one = worth + revenue_slope * score + np.sqrt(spread**2 - revenue_slope**2) * more
    revenue[:, : worth.size] = scales[np.arange(worth.size), won[:, : worth.size]] * on_one

    own = np.minimum(demand, subgame.width * won)
    wanted = np.where(rules.winners_share | (won == 0), demand - own, 0.0)
    busy = own
    if not rules.overlay:
        busy = np.ceil(demand / subgame.width).clip(0, won) * subgame.width
    spare = (subgame.width * won - busy).sum(axis=1, keepdims=True)
    unlicensed = (subgame.channels - won.sum(axis=1, keepdims=True)) * subgame.width
    pools = rules.unlicensed_efficiency * unlicensed + rules.licensed_efficiency * spare
    divide = _prorate if rules.proportional else _waterfill
    shared = divide(wanted, pools)
    scale = (wanted > 0).sum(axis=1) * (shared**2).sum(axis=1)
    fairness = np.divide(shared.sum(axis=1) ** 2, scale, out=np.ones(_BATCH), where=scale > 0)
    return own, shared, demand - own - shared, revenue, fairness


def _award(subgame: Subgame, score: Floats, lots: Floats) -> Ints:
    """The licences that each bidder wins, as [sample, bidder]."""
    bids = np.minimum.accumulate(subgame.bid_mean + subgame.bid_spread * score[..., None], axis=2)
    made = (bids >= subgame.least_bids[:, None]) & ((bids > 0) | (np.arange(bids.shape[2]) == 0))
    keys = np.broadcast_to(lots[..., None], bids.shape), np.where(made, bids, -np.inf)
    ranks = np.lexsort([-each.reshape(_BATCH, -1) for each in keys]).argsort(axis=1)
    return (made & (ranks.reshape(bids.shape) < subgame.licensed)).sum(axis=2)


def _coupling(subgame: Subgame) -> Floats:
    """The correlation of each bid with a slot's demand before clipping (eq. 31).

    By Stein's lemma, the covariance of eq. 28 is std^2 P(0 < demand < width).
    """
    coupling = np.zeros(len(subgame.licences))
    for k, licence in enumerate(map(Licence._make, subgame.licences)):
        if licence.coupling:
            bounds = np.array([0, subgame.reach[k]])
            edges = special.ndtr((bounds - subgame.mean[k]) / subgame.std[k])
            stein = subgame.std[k] * (edges[1] - edges[0]) / licence.carried_std
            coupling[k] = min(1.0, licence.coupling * stein)
    return coupling


def _waterfill(wanted: Floats, pools: Floats) -> Floats:
    """Algorithm 1: in rising order of demand, each is offered an equal part of what is left."""
    ordered = np.sort(wanted, axis=1)
    offers = (pools - ordered.cumsum(axis=1) + ordered) / np.arange(wanted.shape[1], 0, -1)
    return np.minimum(wanted, offers.max(axis=1, keepdims=True))


def _prorate(wanted: Floats, pools: Floats) -> Floats:
    total = wanted.sum(axis=1, keepdims=True)
    return wanted * np.divide(pools, total, out=np.ones_like(total), where=total > pools)
