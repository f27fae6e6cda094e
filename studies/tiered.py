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
from bandmarket.simulator.rounding import ROUNDING
from bandmarket.studies.evidence import across, curves, distribution, exceeds, means, panel, trend
from bandmarket.studies.study import Bench, Changes, Evidence, Point, Study

_RULES = {
    f"{access}, {'shared' if share else 'not shared'}": {"access": access, "winners_share": share}
    for access in ("overlay", "interweave")
    for share in (False, True)
}
_Rival = FixedLicensed | FixedChannels | MostEntrants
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


def random_market(rng: np.random.Generator, licensed: int, unlicensed: int) -> Changes:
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


def _setup(sizes: tuple[int, int], at: Point, rng: np.random.Generator) -> Changes:
    return random_market(rng, *sizes) | _RULES[at["rule"]]


def _gains(rivals: Mapping[str, _Rival], result: Result) -> dict[str, float]:
    """Over each rival regulator. A band plan that is tied with the best is as good."""
    plan = result.plan
    assert isinstance(plan, TieredPlan)
    ties = [Partition(**each) for each in result.solution["ties"]]
    gains = dict.fromkeys(rivals, 0.0)
    for name, rival in rivals.items():
        partition = rival.choose_partition(plan.truth).partition
        if partition in ties:
            continue
        lost = plan.outcome.utilization - plan.truth.outcome(partition).utilization
        if abs(lost) > ROUNDING:
            gains[name] = 100 * lost / plan.truth.capacity
    return gains


def fig4(bench: Bench) -> Evidence:
    """Four bidders in random markets. "Shared" means that holders may draw on the pool."""
    rivals: dict[str, _Rival] = {
        "Licences fixed": FixedLicensed(),
        "Channels fixed": FixedChannels(),
    }
    rows = bench.sweep(
        load("tiered"),
        {"rule": list(_RULES)},
        setup=partial(_setup, (4, 0)),
        measure=partial(_gains, rivals),
        samples=bench.size(small=16, full=1000),
    )
    gains = {fixed: rows.pivot(index="sample", columns="rule", values=fixed) for fixed in rivals}
    for fixed, table in gains.items():
        yield panel(
            [distribution(table[rule], rule) for rule in _RULES],
            x_label=_GAIN,
            y_label=_SHARE,
            title=fixed,
        )
    yield means(rows, keys=["rule"], values=list(rivals))
    yield from _larger_gains(licensed=gains["Licences fixed"], channels=gains["Channels fixed"])


def _larger_gains(licensed: pd.DataFrame, channels: pd.DataFrame) -> Evidence:
    """From the gains over each rival, with a row for each market and a column for each rule."""
    yield _more(
        "Choosing both gains more over fixed licences than over fixed channels",
        higher=licensed.mean(axis=1),
        lower=channels.mean(axis=1),
    )
    for share in ("not shared", "shared"):
        overlay = f"overlay, {share}"
        interweave = f"interweave, {share}"
        yield _more(
            f"Over fixed licences ({share}), it gains more in overlay than interweave",
            higher=licensed[overlay],
            lower=licensed[interweave],
        )
        yield _more(
            f"Over fixed channels ({share}), it gains more in interweave than overlay",
            higher=channels[interweave],
            lower=channels[overlay],
        )
    for access in ("overlay", "interweave"):
        yield _more(
            f"Over fixed licences ({access}), it gains more if holders do not share",
            higher=licensed[f"{access}, not shared"],
            lower=licensed[f"{access}, shared"],
        )


def _more(claim: str, higher: pd.Series, lower: pd.Series) -> Claim:
    ours = f"{higher.mean():.2f}% against {lower.mean():.2f}% of capacity"
    return Claim(claim, paper="more", ours=ours, held=exceeds(higher, lower))


def _by_rule(rows: pd.DataFrame, check: Callable[[pd.DataFrame], Claim]) -> Claim:
    return across("the access rule", {rule: check(rows[rows["rule"] == rule]) for rule in _RULES})


def _all_licensed(rows: pd.DataFrame) -> Claim:
    licensed = rows["channels"] == rows["licensed"]
    ours = f"at {licensed.sum()} of {licensed.size} efficiencies"
    return Claim(
        "When all bid, every channel is licensed",
        paper="always",
        ours=ours,
        held=bool(licensed.all()),
    )


def fig5(bench: Bench) -> Evidence:
    """Eight like operators. The paper names no access rule, so claims are checked on all four."""

    def all_bid(at: Point, rng: np.random.Generator) -> Changes:
        both = dict.fromkeys(["licensed_efficiency", "unlicensed_efficiency"], at["efficiency"])
        carriers = load("tiered").to_dict()["operators"][0] | {"count": 8}
        return {"operators": [carriers], **both, **_RULES[at["rule"]]}

    def half_bid(at: Point, rng: np.random.Generator) -> Changes:
        return {"licensed_efficiency": at["efficiency"], **_RULES[at["rule"]]}

    steps = [tenths / 10 for tenths in range(1, 10, bench.size(small=2, full=1))]
    first = bench.sweep(
        load("tiered"), {"rule": list(_RULES), "efficiency": steps}, setup=all_bid, name="all-bid"
    )
    second = bench.sweep(
        load("tiered"),
        {"rule": list(_RULES), "efficiency": [0, *steps]},
        setup=half_bid,
        name="half-bid",
    )
    second["unlicensed_share"] = 1 - second["licensed"] / second["channels"]
    yield panel(
        curves(first, x="efficiency", y="channels", by="rule"),
        x_label="Both efficiencies",
        y_label="Channels",
        title="All eight bid",
    )
    yield panel(
        curves(second, x="efficiency", y="unlicensed_share", by="rule"),
        x_label="Licensed efficiency",
        y_label="Share unlicensed",
        title="Four bid",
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
    return Claim(
        "Drawing the most entrants is not always best",
        paper="not always",
        ours=ours,
        held=count > 0,
    )


def _seldom_worse(rows: pd.DataFrame) -> Claim:
    count = int((rows["gain"] > 0).sum())
    share = count / len(rows)
    low, high = stats.binomtest(count, len(rows)).proportion_ci()
    claim = f"It is worse in few markets ({_FEW:.0%} at most)"
    return Claim(
        claim, paper="4.5%", ours=f"{share:.1%} ({low:.1%} to {high:.1%})", held=share <= _FEW
    )


def fig6(bench: Bench) -> Evidence:
    """Three bidders and three others in random markets, under each access rule."""
    measure = partial(_gains, {"gain": MostEntrants()})
    size = bench.size(small=30, full=300)
    rows = bench.sweep(
        load("tiered"),
        {"rule": list(_RULES)},
        setup=partial(_setup, (3, 3)),
        measure=measure,
        samples=size,
    )
    gains = rows.pivot(index="sample", columns="rule", values="gain")
    yield panel([distribution(gains[rule], rule) for rule in _RULES], x_label=_GAIN, y_label=_SHARE)
    yield gains.quantile([0.5, 0.9, 0.95, 0.99, 1]).rename_axis("quantile").reset_index()
    yield _sometimes_worse(rows)
    yield _by_rule(rows, _seldom_worse)


STUDIES = {
    "tiered-fig4": Study("The gain from choosing channels and licences together", fig4),
    "tiered-fig5": Study("How the best band plan moves with efficiency", fig5),
    "tiered-fig6": Study("The most entrants against the best utilization", fig6, columns=1),
}
