from types import SimpleNamespace

import numpy as np
import pytest
from helpers import Slots, assert_agrees, brief, refusal
from scipy import stats

import bandmarket as bm
from bandmarket.markets.common.demand import Demands
from bandmarket.scenarios.world import World
from bandmarket.simulator.presence import OnOff
from bandmarket.simulator.streams import Streams

SLOTS = 240_000


def path(name="a", pieces=1, **world):
    process, out = (
        Demands(World(**world), Streams(1), SLOTS, 1).ar1(
            name, SimpleNamespace(mean=3, std=2, trace=None), 2
        ),
        np.empty(SLOTS),
    )
    for piece in np.array_split(out, pieces):
        process.fill(piece)
    return out


def test_correlation_leaves_each_path_its_own_law():
    one, other = path("a", correlation=0.6), path("b", correlation=0.6)
    assert np.corrcoef(one, other)[0, 1] == pytest.approx(0.6, abs=0.01)
    assert (one.mean(), one.std()) == pytest.approx((3, 2), abs=0.03)
    assert np.corrcoef(one[1:], one[:-1])[0, 1] == pytest.approx(np.exp(-0.5), abs=0.01)


def test_heavy_tails_keep_the_mean_and_the_spread():
    heavy = path(tails=0.5)
    assert (heavy.mean(), heavy.std()) == pytest.approx((3, 2), abs=0.04)
    assert stats.skew(heavy) == pytest.approx(float(stats.lognorm(0.5).stats("s")), rel=0.06)


def test_a_cycle_and_a_shock_scale_the_same_luck():
    factor = path(cycle=0.5, cycle_period=48) / path()
    np.testing.assert_allclose(factor[48:], factor[:-48], atol=1e-6)
    assert (factor.mean(), factor.max()) == pytest.approx((1, 1.5), abs=0.002)
    np.testing.assert_allclose(path(shock=0.3) / path(), np.repeat([1, 1.3], SLOTS // 2))


def test_a_path_is_the_same_however_it_is_cut():
    world = {"correlation": 0.3, "tails": 0.4, "cycle": 0.2, "shock": -0.5}
    np.testing.assert_allclose(path(pieces=7, **world), path(**world))


def test_heavy_tailed_durations_keep_their_mean():
    draws = np.random.default_rng(0).exponential(size=100_000)
    plain, heavy = ([OnOff(1, 1, tails).duration(50, each) for each in draws] for tails in (0, 1))
    assert np.mean(heavy) == pytest.approx(np.mean(plain), rel=0.02)
    assert np.std(heavy) == pytest.approx(50 * 5**0.5, rel=0.05)


def test_operators_in_step_leave_the_auction_nothing_to_choose():
    result = bm.run(bm.load("lease", {"world.correlation": 1, "run.epochs": 200}))
    utilization = result.metrics["utilization"]
    assert utilization.low < 2 < utilization.high
    assert utilization.verdict == "differs"
    assert "simulated world has correlation" in result.notes[-1]


def test_tiered_revenue_follows_the_demand_that_is_really_served():
    assert_agrees(bm.run(bm.load("tiered", {"world.shock": 1e-9, "run.epochs": 300})))
    cut = {"name": "fixed", "channels": 4, "licensed": 4}
    changes = {"world.shock": -0.6, "regulator.policy": cut, "winners_share": False}
    slots, quiet = Slots(), {"operators.carrier.revenue_cv": 0}
    result = bm.run(brief("tiered").replace(changes | quiet), observers=[slots])
    served = sum(slots.of("carrier-1", "served")) / 20
    assert result.replications["revenue.carrier-1"][0] == pytest.approx(served)


def test_a_key_that_the_market_would_ignore_is_refused():
    assert "world.cycle: has no part in a sellers market" in refusal("sellers", {"world.cycle": 1})
