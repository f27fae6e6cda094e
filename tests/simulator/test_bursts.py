from itertools import islice, takewhile

import numpy as np
import pytest
from scipy import stats

import bandmarket as bm
from bandmarket.simulator.presence import Bursts, OnOff
from bandmarket.simulator.streams import Streams


def visits(process, name, share, until=10**9, start=0):
    streams = Streams(1)
    return process.spells(streams.open(name, "presence"), start, Bursts(share, streams, until))


@pytest.mark.parametrize(
    ("mean", "tails", "share"), [(5, 0, 0.5), (5, 0, 1), (8, 1, 0.7), (900, 0, 0.6)]
)
def test_bursts_leave_each_seller_its_law_of_absences(mean, tails, share):
    spells = np.array(list(islice(visits(OnOff(3, mean, tails), "a", share), 3000)))
    assert_weibull(spells[1:, 0] - spells[:-1, 1], mean, tails)


def test_an_absence_that_outlasts_the_calls_keeps_its_law():
    process, rng = OnOff(3, 700), np.random.default_rng(1)
    absences = [
        process._arrival(0, rng.exponential(), Bursts(0.9, Streams(k), 100)) for k in range(2000)
    ]
    assert_weibull(np.array(absences), 700, 0)


def assert_weibull(durations, mean, tails):
    law = stats.weibull_min(1 / (1 + tails), scale=mean / stats.weibull_min(1 / (1 + tails)).mean())
    edges = np.array([0, *np.unique(np.ceil(law.ppf(np.arange(1, 8) / 8))), np.inf])
    seen = np.histogram(durations - 0.5, edges)[0]
    assert stats.chisquare(seen, durations.size * np.diff(law.cdf(edges))).pvalue > 0.001


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_two_absent_sellers_arrive_together_as_often_as_common_shocks_say(share):
    present = np.zeros((2, 30_000), bool)
    for row, name, mean, start in zip(present, "ab", (4, 8), (-700, -15), strict=True):
        spells = visits(OnOff(3, mean), name, share, start=start)
        for first, stop in takewhile(lambda spell: spell[0] < present.shape[1], spells):
            row[max(first, 0) : max(stop, 0)] = True
    after_both_off = present[:, 1:][:, ~present[:, :-1].any(axis=0)]
    neither = np.exp(-1 / 4 - (1 - share) / 8)
    both = 1 - np.exp(-1 / 4) - np.exp(-1 / 8) + neither
    together = after_both_off.all(axis=0)
    assert stats.binomtest(int(together.sum()), together.size, both).pvalue > 0.001


def test_bursts_move_the_sellers_of_a_band_and_not_its_incumbent():
    def presence(bursts):
        changes = {"run.epochs": 1, "lease": 60, "world.bursts": bursts}
        cut = {"regulator": {"policy": {"name": "fixed", "channels": 2, "licensed": 1}}}
        model = bm.model(bm.load("band", changes | cut))
        agents = {each.name: each for each in model.agents if hasattr(each, "slots_present")}
        model.run_model()
        return {name: each.slots_present for name, each in agents.items()}

    calm, bunched = presence(0), presence(1)
    assert calm.pop("incumbent") == bunched.pop("incumbent")
    assert calm != bunched
