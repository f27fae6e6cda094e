"""The paper's way to the two-seller equilibrium: try every decomposition (section IV-B)."""

from itertools import product

import numpy as np

from bandmarket.policies.sellers.game import Game, Offers
from bandmarket.simulator.compiled import Flags, Floats
from bandmarket.simulator.errors import ScenarioError

MOST_SHARED_STAGES = 11
_SOLVE_ERROR = 1e-10


def decompositions(stages: int) -> Flags:
    """Who offers when, as [decomposition, seller, stage]. Empty stages come last (Theorem 2)."""
    blocks = []
    for busy in range(stages + 1):
        codes = np.zeros((3**busy, stages), np.int8)
        codes[:, :busy] = np.arange(3**busy)[:, None] // 3 ** np.arange(busy) % 3 + 1
        blocks.append(np.stack([codes & 1, codes & 2], axis=1) > 0)
    return np.concatenate(blocks)


def enumerate_equilibria(game: Game) -> list[Offers]:
    """Every open-loop Nash equilibrium of two sellers, over the stages that they share.

    A decomposition says who offers in each stage. Given one, the first-order conditions

        d[k] = (p - L[k] / n) / C1,   for a seller k that offers at price p with n stages left,

    are linear in the Lagrange multipliers L. It is kept if their solution meets the other
    Karush-Kuhn-Tucker conditions. The paper has both sell out, which its eq. 2 ensures. Left-over
    stock is tried if that fails.

    Parameters
    ----------
    game : Game
        Of two sellers that share at most 11 stages, since the work triples with each.

    Returns
    -------
    list of Offers
        The distinct equilibria. Nothing is offered after the shared stages.

    References
    ----------
    Fan, Chen, Jiang, An, Yang and Xing, "Dynamic Spectrum Leasing with Two Sellers", section IV-B
    and eqs. 22-30.
    """
    shared = min(game.stages)
    if len(game.stages) != 2 or shared > MOST_SHARED_STAGES:
        raise ScenarioError(
            f"the enumeration is for two sellers that share at most {MOST_SHARED_STAGES} stages"
        )
    active = decompositions(shared)
    weights = game.weights()[:, :shared]
    stocks = game.scaled()[0]
    for sells_out in product((True, False), repeat=2):
        found = _feasible(active, weights, stocks, np.array(sells_out))
        if len(found):
            break
    distinct: list[Offers] = []
    for amounts in np.pad(found * game.unit, [(0, 0), (0, 0), (0, max(game.stages) - shared)]):
        if not any(np.allclose(amounts, each.amounts, atol=1e-8 * game.unit) for each in distinct):
            distinct.append(Offers(game, amounts))
    return distinct


def max_min_equilibrium(game: Game) -> Offers:
    """The max-min fair choice among `enumerate_equilibria`.

        max over equilibria of min_k R[k] / Q[k]

    R[k] / Q[k] is the revenue per unit of stock of a seller that has any.

    Parameters
    ----------
    game : Game
        Of two sellers that share at most 11 stages, since the work triples with each.

    Returns
    -------
    Offers
        Nothing is offered after the shared stages.

    References
    ----------
    Fan, Chen, Jiang, An, Yang and Xing, "Dynamic Spectrum Leasing with Two Sellers".
    """
    stocks = np.array(game.stocks, dtype=float)
    return max(
        enumerate_equilibria(game),
        key=lambda each: min(each.revenues[stocks > 0] / stocks[stocks > 0], default=0),
    )


def _feasible(active: Flags, weights: Floats, stocks: Floats, sells_out: Flags) -> Floats:
    """The offers of the decompositions that pass the paper's checks (eqs. 22-30)."""
    active = active[(active.any(axis=2) == (stocks > 0)).all(axis=1)]
    share = 1 / (1 + active.sum(axis=1, keepdims=True))
    rates = active / weights
    system = -np.einsum("dis,djs->dij", active * share, rates)
    system[:, [0, 1], [0, 1]] += rates.sum(axis=2)
    excess = (active * share).sum(axis=2) - stocks
    free = ~sells_out | (stocks == 0)
    system[:, free] = np.eye(2)[free]
    excess[:, free] = 0.0
    values = np.linalg.solve(system, excess[..., None])
    costs = values / weights
    margins = (1 + (costs * active).sum(axis=1, keepdims=True)) * share - costs
    has_stock = (stocks > 0)[:, None]
    slack = np.where(active, margins, np.where(has_stock, -margins, 0.0))
    offers = np.where(active, np.maximum(margins, 0.0), 0.0)
    optimal = (slack >= -_SOLVE_ERROR).all(axis=(1, 2))
    valued = (values >= -_SOLVE_ERROR).all(axis=(1, 2))
    within_stock = (offers.sum(axis=2) <= stocks + _SOLVE_ERROR).all(axis=1)
    return offers[optimal & valued & within_stock]
