"""Markets whose operators have the same demand and bids, where revenue has a closed form."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import scipy
from scipy import special

from bandmarket.policies.lease.problem import LeaseChoice, LeaseProblem
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.rounding import ROUNDING


def closed_form(problem: LeaseProblem) -> LeaseChoice:
    """Proposition 3: the shortest lease at which identical operators all enter.

    Utilization falls as the lease grows, so the best lease T is the root of R(T) = lambda, where
    R is `even_revenue` with everyone bidding and lambda is `min_revenue`.

    Parameters
    ----------
    problem : LeaseProblem
        Its operators must be identical, and have no `min_profit`.

    Returns
    -------
    LeaseChoice
        The real-valued lease and the whole lease above it, in slots; None if no lease pays.
    """
    problem.require_papers_market("closed-form")
    operator = problem.operators[0]
    if any(each != operator for each in problem.operators):
        raise ScenarioError("method 'closed-form' needs identical operators; use 'exact'")
    root = _break_even(problem, len(problem.operators), operator.min_revenue)
    return _round_up(root, min(operator.max_lease, problem.max_lease))


def single_channel(problem: LeaseProblem) -> LeaseChoice:
    """Algorithm 1 of Saha, Abouzeid and Matinmikko-Blue's single-channel paper (DySPAN 2018).

    Operators differ only in their minimum revenue, so they enter in that order. For each number
    of entrants it finds the shortest real-valued lease, and keeps the best. The paper has one
    channel and perfect bids; the argument holds for any.

    Parameters
    ----------
    problem : LeaseProblem
        Its operators must differ only in `min_revenue`, and have no `max_lease` or `min_profit`.

    Returns
    -------
    LeaseChoice
        The real-valued lease and the whole lease above it, in slots; None if no lease pays.
    """
    problem.require_papers_market("single-channel")
    alike = replace(problem.operators[0], min_revenue=0, max_lease=math.inf)
    if any(replace(each, min_revenue=0) != alike for each in problem.operators):
        raise ScenarioError(
            "method 'single-channel' needs operators that differ only in min_revenue and have "
            "no max_lease; use 'exact'"
        )
    needs = np.sort(problem.column("min_revenue"))
    next_candidate = [*(needs[1:] / alike.mean), math.inf]
    best = math.inf
    highest = 0.0
    entrants = 1
    for candidates in range(1, needs.size + 1):
        while entrants <= candidates:
            lease = _break_even(problem, candidates, needs[entrants - 1])
            if lease >= next_candidate[candidates - 1]:
                break
            value = entrants * even_revenue(problem, entrants, lease) / lease
            if value >= highest:
                best = lease
                highest = value
            entrants += 1
    return _round_up(best, problem.max_lease)


def even_revenue(problem: LeaseProblem, bidders: int, lease: float) -> float:
    """One of several identical operators' expected revenue (Appendix C).

        R = (W mu T + rho sigma_T Z) / N,

    where W = min(M, N) operators win, sigma_T is the standard deviation of an epoch's revenue,
    and Z is the expected sum of the W highest of N standard normals.

    Parameters
    ----------
    problem : LeaseProblem
        Its first operator stands for all.
    bidders : int
        The number who bid (N).
    lease : float
        The lease in slots (T), not necessarily whole.

    Returns
    -------
    float
        Revenue per epoch.
    """
    if problem.operators[0].bids_value:  # who may abstain, so that W is not fixed
        return problem.revenues(lease, np.arange(len(problem.operators)) < bidders).item(0)
    mean, _, revenue_slope = problem.bids(lease)
    winners = min(problem.channels, bidders)
    return float(winners * mean[0] + revenue_slope[0] * _top_normals(bidders, winners)) / bidders


@cache
def _top_normals(count: int, top: int) -> float:
    """The expected sum of the `top` highest of `count` standard normals."""

    def integrand(z: float) -> float:
        return z * math.exp(-z * z / 2) * special.bdtr(top - 1, count - 1, special.ndtr(-z))

    area = scipy.integrate.quad(integrand, -9, 9, points=range(-4, 5), epsabs=1e-13, limit=200)[0]
    return count * area / math.sqrt(2 * math.pi)


def _break_even(problem: LeaseProblem, bidders: int, need: float) -> float:
    """The shortest real lease, of a slot or more, that pays `need` alone and among `bidders`."""

    def surplus(lease: float) -> float:
        return even_revenue(problem, bidders, lease) - need

    shortest = max(1.0, need / problem.operators[0].mean)
    if shortest > problem.max_lease or surplus(problem.max_lease) < -ROUNDING * need:
        return math.inf
    if surplus(shortest) >= 0:
        return shortest
    return scipy.optimize.brentq(surplus, shortest, problem.max_lease + 1)


def _round_up(lease: float, longest: float) -> LeaseChoice:
    if lease * (1 - ROUNDING) > longest:
        return LeaseChoice(None)
    return LeaseChoice(math.ceil(lease * (1 - ROUNDING)), float(lease))
