"""Saha and Abouzeid: partitioning and licensing in tiered access."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from bandmarket.analysis.reports.claims import Claim
from bandmarket.analysis.runs.run_result import Result
from bandmarket.markets.tiered.plan import TieredPlan
from bandmarket.policies.tiered import FixedChannels, FixedLicensed, MostEntrants, Partition
from bandmarket.scenarios.loader import load
from bandmarket.studies.evidence import across, curves, distribution, exceeds, means, panel, trend
from bandmarket.studies.study import Bench, Findings, Study

_RULES = {
    f"{access}, {'shared' if share else 'not shared'}": {"access": access, "winners_share": share}
    for access in ("overlay", "interweave")
    for share in (False, True)
}
_FEW = 0.1
_RANGES = {
    "mean": (0.75, 1),
    "std": (0.25, 0.75),
    "price": (0.9, 1.1),
    "revenue_cv": (0.25, 0.75),
    "revenue_correlation": (0.5, 0.9),
    "bid_accuracy": (0.85, 0.95),
    "min_revenue_share": (0.25, 1),
}
_GAIN = "Gain (% of capacity)"
_SHARE = "Share of markets with no more"


def random_market(rng: np.random.Generator, licensed: int, unlicensed: int) -> dict[str, Any]:
    """The keys of a market that is drawn as in the paper's section V-A."""
    operators: list[dict[str, Any]] = [
        {"name": f"o{k}", "licensed": k < licensed}
        | {key: rng.uniform(*ends) for key, ends in _RANGES.items()}
        for k in range(licensed + unlicensed)
    ]
    low, high = sorted(rng.uniform(0.75, 1, 2))
    return {
        "capacity": rng.uniform(0.5, 1) * sum(each["mean"] for each in operators),
        "licensed_efficiency": low,
        "unlicensed_efficiency": high,
        "operators": operators,
    }


def _setup(
    sizes: tuple[int, int], at: Mapping[str, Any], rng: np.random.Generator
) -> dict[str, Any]:
    return random_market(rng, *sizes) | _RULES[at["rule"]]


def _gains(rivals: Mapping[str, Any], result: Result) -> dict[str, float]:
    """Over each rival regulator. A cut that the integrator cannot tell from the best is as good."""
    plan, gains = result.plan, {}
    assert isinstance(plan, TieredPlan)
    level = [Partition(**each) for each in result.solution["ties"]]
    for name, rival in rivals.items():
        cut = rival.choose_partition(plan.truth).partition
        lost = (
            0.0 if cut in level else plan.outcome.utilization - plan.truth.outcome(cut).utilization
        )
        gains[name] = 100 * lost / plan.truth.capacity if abs(lost) > 1e-9 else 0.0
    return gains


def fig4(bench: Bench) -> Findings:
    """Four bidders in random markets. "Shared" means that holders may draw on the pool."""
    rivals = {"Licences fixed": FixedLicensed(), "Channels fixed": FixedChannels()}
    rows = bench.sweep(
        load("tiered"),
        {"rule": list(_RULES)},
        partial(_setup, (4, 0)),
        partial(_gains, rivals),
        bench.size(16, 1000),
    )
    gains = {fixed: rows.pivot(index="sample", columns="rule", values=fixed) for fixed in rivals}
    for fixed, table in gains.items():
        yield panel([distribution(table[rule], rule) for rule in _RULES], _GAIN, _SHARE, fixed)
    yield means(rows, ["rule"], list(rivals))

    def more(claim: str, higher: Any, lower: Any) -> Claim:
        ours = f"{higher.mean():.2f}% against {lower.mean():.2f}% of capacity"
        return Claim(claim, "more", ours, exceeds(higher, lower))

    licensed, channels = gains.values()
    yield more(
        "Choosing both gains more over fixed licences than over fixed channels",
        licensed.mean(axis=1),
        channels.mean(axis=1),
    )
    for share in ("not shared", "shared"):
        pair = f"overlay, {share}", f"interweave, {share}"
        yield more(
            f"Over fixed licences ({share}), it gains more in overlay than interweave",
            *(licensed[k] for k in pair),
        )
        yield more(
            f"Over fixed channels ({share}), it gains more in interweave than overlay",
            *(channels[k] for k in pair[::-1]),
        )
    for access in ("overlay", "interweave"):
        claim = f"Over fixed licences ({access}), it gains more if holders do not share"
        yield more(claim, licensed[f"{access}, not shared"], licensed[f"{access}, shared"])


def _by_rule(rows: pd.DataFrame, check: Callable[[pd.DataFrame], Claim]) -> Claim:
    return across("the access rule", {rule: check(rows[rows["rule"] == rule]) for rule in _RULES})


def _all_licensed(rows: pd.DataFrame) -> Claim:
    licensed = rows["channels"] == rows["licensed"]
    ours = f"at {licensed.sum()} of {licensed.size} efficiencies"
    return Claim("When all bid, every channel is licensed", "always", ours, bool(licensed.all()))


def fig5(bench: Bench) -> Findings:
    """Eight like operators. The paper names no access rule, so claims are checked on all four."""

    def all_bid(at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        both = dict.fromkeys(["licensed_efficiency", "unlicensed_efficiency"], at["efficiency"])
        carriers = load("tiered").to_dict()["operators"][0] | {"count": 8}
        return {"operators": [carriers], **both, **_RULES[at["rule"]]}

    def half_bid(at: Mapping[str, Any], rng: np.random.Generator) -> dict[str, Any]:
        return {"licensed_efficiency": at["efficiency"], **_RULES[at["rule"]]}

    steps = [tenths / 10 for tenths in range(1, 10, bench.size(2, 1))]
    first = bench.sweep(
        load("tiered"), {"rule": list(_RULES), "efficiency": steps}, all_bid, name="all-bid"
    )
    second = bench.sweep(
        load("tiered"), {"rule": list(_RULES), "efficiency": [0, *steps]}, half_bid, name="half-bid"
    )
    second["unlicensed_share"] = 1 - second["licensed"] / second["channels"]
    yield panel(
        curves(first, "efficiency", "channels", "rule"),
        "Both efficiencies",
        "Channels",
        "All eight bid",
    )
    yield panel(
        curves(second, "efficiency", "unlicensed_share", "rule"),
        "Licensed efficiency",
        "Share unlicensed",
        "Four bid",
    )
    for bidders, rows in {8: first, 4: second}.items():
        yield rows[["rule", "efficiency", "channels", "licensed", "utilization"]].assign(
            bidders=bidders
        )
    yield _by_rule(first, _all_licensed)
    for rows, y, subject in [
        (first, "channels", "The number of channels {} as efficiency grows"),
        (second, "unlicensed_share", "The unlicensed share {} as licensed efficiency grows"),
    ]:
        yield _by_rule(rows, partial(trend, x="efficiency", y=y, way="falls", subject=subject))


def _sometimes_worse(rows: pd.DataFrame) -> Claim:
    count = int((rows["gain"] > 0).sum())
    ours = f"worse in {count} of {len(rows):,} cases, over the four rules"
    return Claim("Drawing the most entrants is not always best", "not always", ours, count > 0)


def _seldom_worse(rows: pd.DataFrame) -> Claim:
    count = int((rows["gain"] > 0).sum())
    share, (low, high) = count / len(rows), stats.binomtest(count, len(rows)).proportion_ci()
    claim = f"It is worse in few markets ({_FEW:.0%} at most)"
    return Claim(claim, "4.5%", f"{share:.1%} ({low:.1%} to {high:.1%})", share <= _FEW)


def fig6(bench: Bench) -> Findings:
    """Three bidders and three others in random markets, under each access rule."""
    measure, size = partial(_gains, {"gain": MostEntrants()}), bench.size(30, 300)
    rows = bench.sweep(
        load("tiered"), {"rule": list(_RULES)}, partial(_setup, (3, 3)), measure, size
    )
    gains = rows.pivot(index="sample", columns="rule", values="gain")
    yield panel([distribution(gains[rule], rule) for rule in _RULES], _GAIN, _SHARE)
    yield gains.quantile([0.5, 0.9, 0.95, 0.99, 1]).rename_axis("quantile").reset_index()
    yield _sometimes_worse(rows)
    yield _by_rule(rows, _seldom_worse)


STUDIES = {
    "tiered-fig4": Study("The gain from choosing channels and licences together", fig4),
    "tiered-fig5": Study("How the best cut moves with efficiency", fig5),
    "tiered-fig6": Study("The most entrants against the best utilization", fig6, columns=1),
}
