"""A learner's environment, beside Gymnasium's simplest. It needs the extra `learn`."""

import gc
import tracemalloc
from collections.abc import Iterator

import gymnasium
import numpy as np
from timing import Row, timed

import bandmarket as bm

STEPS = 20_000


def rate(env: gymnasium.Env, action: object) -> float:
    def play() -> None:
        for _ in range(STEPS):
            if any(env.step(action)[2:4]):
                env.reset()

    env.reset(seed=1)
    return STEPS / timed(play, repeats=1)[0]


def megabytes_after(env: gymnasium.Env, resets: int) -> float:
    for _ in range(resets):
        env.reset()
    gc.collect()
    return tracemalloc.get_traced_memory()[0] / 1e6


def rows() -> Iterator[Row]:
    ours, theirs = bm.env("learning", "bidder-1"), gymnasium.make("CartPole-v1")
    turns = [(rate(ours, np.array([0.5])), rate(theirs, 0)) for _ in range(7)]
    market, pole = sorted(turns, key=lambda rates: rates[0] / rates[1])[3]
    detail = f"{market:,.0f} steps/s against {pole:,.0f}"
    yield Row("`learning`'s steps over CartPole-v1's", market / pole, detail, at_least=0.25)
    tracemalloc.start()
    few, many = megabytes_after(ours, 10), megabytes_after(ours, 990)
    tracemalloc.stop()
    detail = f"{many:.2f} MB against {few:.2f}"
    yield Row("memory after 1,000 resets over that after 10", many / few, detail, at_most=1.2)
