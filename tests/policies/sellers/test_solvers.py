import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from bandmarket.policies.sellers import (
    Game,
    Offers,
    cooperate,
    deviation_gains,
    enumerate_equilibria,
    equilibrium,
    max_min_equilibrium,
    monopoly,
    nash,
)
from bandmarket.policies.sellers.enumeration import decompositions

stocks = st.sampled_from([0.0, 60.0, 1e-6]) | st.floats(1, 150) | st.floats(150, 3000)


def games(fewest, most, longest=12):
    seller = st.tuples(stocks, st.integers(1, longest))
    sellers = st.lists(seller, min_size=fewest, max_size=most)
    return sellers.map(lambda drawn: Game(*zip(*drawn, strict=True), 480, 1))


def best_by_optimiser(offers, movers, starts, stock=None, stages=None):
    """The most that `movers` earn together by changing their own offers, by SLSQP."""
    game = offers.game
    free = np.zeros(offers.amounts.shape, bool)
    for k in movers:
        free[k, : stages or game.stages[k]] = True
    owners = np.nonzero(free)[0] == np.array(movers)[:, None]
    limits = np.array([game.stocks[k] if stock is None else stock for k in movers]) / 480
    weights = game.weights()[movers]

    def earned(x):
        amounts = offers.amounts / 480
        amounts[free] = x
        return (weights * amounts[movers]).sum(axis=0) @ (1 - amounts.sum(axis=0))

    best, rng = 0.0, np.random.default_rng(0)
    for _ in range(starts):
        start = rng.exponential(size=free.sum()) ** 2
        start *= (np.minimum(limits, 0.5) / (owners @ start)) @ owners
        x = optimize.minimize(
            lambda x: -earned(x),
            start,
            method="SLSQP",
            bounds=[(0, 1)] * start.size,
            constraints=optimize.LinearConstraint(owners.astype(float), ub=limits),
            options={"ftol": 1e-13, "maxiter": 300},
        ).x.clip(0)
        x *= np.minimum(1, limits / np.maximum(owners @ x, 1e-300)) @ owners
        best = max(best, earned(x) * 480**2)
    return best


def assert_within_stock(offers):
    assert (offers.amounts >= 0).all()
    assert (offers.amounts.sum(axis=1) <= np.array(offers.game.stocks) * (1 + 1e-12)).all()
    assert not offers.amounts[offers.game.weights() == 0].any()


def test_reference_values():
    alone = monopoly(100, 3, 480, 1)
    assert (alone.amounts[0], alone.revenues[0]) == (
        pytest.approx([88, 12, 0]),
        pytest.approx(114_720),
    )
    long = equilibrium(Game((100, 60), (14, 2), 480, 1))
    assert long.reserve == pytest.approx(31.693, abs=5e-4)
    assert long.revenues == pytest.approx([555_498.89, 47_253.37], abs=0.005)


@pytest.mark.parametrize(
    ("stocks", "rivalry", "together"),
    [
        ((50, 150), 305_897.7, 310_689.4),
        ((100, 100), 346_241.7, 350_621.6),
        ((150, 50), 386_546.4, 387_763.5),
    ],
)
def test_reference_totals(stocks, rivalry, together):
    game = Game(stocks, (6, 4), 480, 1)
    assert equilibrium(game).revenues.sum() == pytest.approx(rivalry, abs=0.05)
    assert cooperate(game).revenues.sum() == pytest.approx(together, abs=0.05)


@pytest.mark.parametrize(
    ("shared_stocks", "supports"),
    [
        ((70, 80, 90), [[1, 1, 1, 0, 0], [1, 1, 0, 0, 0]]),
        ((2, 5, 8), [[1, 0, 0, 0, 0], [1, 1, 0, 0, 0]]),
    ],
)
def test_the_supports_of_figures_3_and_4(shared_stocks, supports):
    for stock in shared_stocks:
        offers = equilibrium(Game((100, 60), (8, 5), 480, 1), reserve=100 - stock)
        assert (offers.amounts[:, :5] > 0).tolist() == supports


def test_the_number_of_decompositions():
    assert [len(decompositions(stages)) for stages in (2, 4, 6, 8)] == [13, 121, 1093, 9841]


@given(games(2, 10), st.sampled_from([nash, equilibrium]))
def test_an_independent_optimiser_finds_no_deviation(game, solver):
    offers = solver(game)
    assert_within_stock(offers)
    rivals = [game.stages[k] for k, stock in enumerate(game.stocks) if stock]
    for k, revenue in enumerate(offers.revenues):
        given_reserve = {}
        if offers.reserve is not None and game.stocks[k] and game.stages[k] == max(rivals):
            given_reserve = {"stock": game.stocks[k] - offers.reserve, "stages": min(rivals)}
        assert best_by_optimiser(offers, [k], 1, **given_reserve) <= revenue * (1 + 1e-6) + 1e-9
    assert deviation_gains(offers).max() <= 1e-9 * offers.revenues.sum() + 1e-9


@settings(max_examples=150)
@given(games(2, 30, longest=400))
def test_large_games_settle(game):
    offers = nash(game)
    assert_within_stock(offers)
    assert deviation_gains(offers).max() <= 1e-9 * offers.revenues.sum() + 1e-9


def test_deviation_gains_measure_a_poor_plan():
    game = Game((100, 60), (4, 3), 480, 1)
    even = Offers(game, np.array([[25.0] * 4, [20, 20, 20, 0]]))
    expected = [best_by_optimiser(even, [k], 1) - even.revenues[k] for k in (0, 1)]
    assert deviation_gains(even) == pytest.approx(expected)
    assert min(expected) > 1000


@given(games(2, 2, longest=6), st.integers(0, 40))
def test_the_fast_solver_equals_the_enumeration_which_finds_one_equilibrium(game, extra):
    game = Game(game.stocks, (game.stages[0] + extra, game.stages[1]), 480, 1)
    shared = min(game.stages)
    if all(game.stocks):
        expected = equilibrium(game, reserve=0).amounts[:, :shared]
        assert max_min_equilibrium(game).amounts[:, :shared] == pytest.approx(expected, abs=1e-6)
    assert len(enumerate_equilibria(game)) == 1


@given(st.floats(1, 1500), st.floats(1, 1500), st.integers(1, 12), st.integers(1, 60))
def test_no_point_of_a_fine_grid_beats_the_reserve(longer, shorter, shared, alone):
    game = Game((longer, shorter), (shared + alone, shared), 480, 1)
    grid = [equilibrium(game, each).revenues[0] for each in np.linspace(0, longer, 301)]
    assert equilibrium(game).revenues[0] >= max(grid) * (1 - 1e-11)


@given(games(2, 10, longest=30))
def test_cooperation_never_totals_less_than_the_equilibrium(game):
    together = cooperate(game)
    assert_within_stock(together)
    assert together.revenues.sum() >= equilibrium(game).revenues.sum() * (1 - 1e-12)


@settings(max_examples=settings().max_examples // 2)
@given(games(2, 3, longest=7))
def test_cooperation_is_as_good_as_many_starts_of_an_optimiser(game):
    together = cooperate(game)
    best = best_by_optimiser(together, list(range(len(game.stocks))), starts=12)
    assert together.revenues.sum() >= best * (1 - 1e-6) - 1e-9


def test_a_coalition_answers_the_outsiders_equilibrium_offers():
    game = Game((100, 60, 80), (6, 4, 5), 480, 1)
    offers, rivalry = cooperate(game, [0, 1]), equilibrium(game)
    assert offers.amounts[2] == pytest.approx(rivalry.amounts[2])
    assert offers.revenues[:2].sum() == pytest.approx(best_by_optimiser(rivalry, [0, 1], 20))
