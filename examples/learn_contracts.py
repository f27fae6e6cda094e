"""Tabular Q-learning sells contracts almost as well as the dynamic program. (Synthetic figures.)"""

from collections import defaultdict

import numpy as np

import bandmarket as bm

market = bm.build(
    "contracts",
    horizon=4,
    prices={
        "guaranteed": {"low": 0.2, "high": 3.0, "states": 3, "step_probability": 0.45},
        "opportunistic": {"low": 0.8, "high": 1.2, "states": 2, "step_probability": 0.4},
    },
    primaries=[
        {
            "name": "seller",
            "channels": 3,
            "penalty": 3.0,
            "demand": {"low": 0, "high": 2, "states": 3, "step_probability": 0.3},
        }
    ],
    run={"epochs": 1000, "replications": 10},
)
env, rng = bm.env(market, "seller"), np.random.default_rng(0)
values = defaultdict(lambda: np.zeros(env.action_space.n))
visits = defaultdict(lambda: np.zeros(env.action_space.n))


def greedy(observation):
    return values[observation.tobytes()].argmax()


for episode in range(25):
    observation, _ = env.reset(seed=100 + episode)  # not the seed that it is scored on
    ended = False
    while not ended:
        state, window_closes = observation.tobytes(), env.view.slots_left == 1
        action = rng.integers(env.action_space.n) if rng.random() < 0.5 else greedy(observation)
        observation, reward, terminated, truncated, _ = env.step(action)
        ended = terminated or truncated
        future = 0.0 if window_closes else values[observation.tobytes()].max()
        visits[state][action] += 1
        rate = visits[state][action] ** -0.8
        values[state][action] += rate * (reward + future - values[state][action])

score = env.score(greedy)
print(score)

policies = {env.key: ["static", "dynamic", env.policy(greedy)]}
judged = bm.compare(market, policies, metric="revenue.seller")
print(judged.decision)
