"""The part of a report that shows who wins how many licences."""

from collections.abc import Mapping, Sequence

import numpy as np

from bandmarket.markets.auctions.keys import AuctionScenario
from bandmarket.markets.common.exhibits import Bars, Exhibit, Figure, Panel, Table
from bandmarket.markets.protocol import Runs
from bandmarket.scenarios.groups import cohorts
from bandmarket.scenarios.words import counted
from bandmarket.simulator.compiled import Floats

_MOST_EPOCHS = 1000
_MOST_DRAWN = 8
_SERIES = {"Theory": "Theory", "Simulation": "Simulated"}  # as in the other figures


def holdings(
    scenario: AuctionScenario, chances: Mapping[str, Floats], hhi: float | None, runs: Runs | None
) -> list[Exhibit]:
    """`chances[bidder][j]` is theory's of more than j licences; `hhi` is None if it has none."""
    if not chances or not any(each.any() for each in chances.values()):
        return []
    sources = {}
    told = []
    caption = ""
    if hhi is not None:
        sources["Theory"] = {k: -np.diff(v, prepend=1.0, append=0.0) for k, v in chances.items()}
        told.append(f"{hhi:,.0f} in theory")
    if runs:
        model = runs.watch(object(), {"epochs": min(scenario.run.epochs, _MOST_EPOCHS)})
        auction = model.regulator.auction
        names = [each.name for each in model.regulator.bidders]
        sources["Simulation"] = dict(zip(names, auction.tally / model.epochs, strict=True))
        sample = f"the first replication's {counted(model.epochs, 'auction')}"
        told.append(f"{auction.concentration:,.0f} in {sample}")
        caption = f"Simulated shares are of {sample}, so some gap from theory is chance."
    if not sources:
        return []
    groups = [each for each in cohorts(scenario, chances) if each.names[0] in chances]
    rows = [
        (group.label, source, _mean([shares[name] for name in group.names]))
        for group in groups
        for source, shares in sources.items()
    ]
    counts = [counted(held, "licence") for held in range(max(row[2].size for row in rows))]
    table = Table(
        name="holdings",
        title="Licences won, and concentration",
        caption="The percentage of auctions at which a bidder wins each number. The "
        f"Herfindahl-Hirschman index (HHI) of holdings is {' and '.join(told)}; "
        "10,000 would be a monopoly.",
        columns=["Bidder", "By", *counts],
        rows=[[*row[:2], *np.pad(row[2], (0, len(counts) - row[2].size)).round(7)] for row in rows],
    )
    return [_figure(rows, counts, caption), table] if counts[2:] else [table]


def _mean(shares: Sequence[Floats]) -> Floats:
    """As percentages."""
    return 100 * np.mean(shares, axis=0).clip(0)


def _figure(rows: Sequence[tuple[str, str, Floats]], counts: Sequence[str], caption: str) -> Figure:
    panels = [
        Panel(
            layers=[
                Bars(label=_SERIES[source], names=counts[: shares.size], values=shares)
                for bidder, source, shares in rows
                if bidder == label
            ],
            title=label,
            x_label="Share of auctions (%)",
        )
        for label in list(dict.fromkeys(row[0] for row in rows))[:_MOST_DRAWN]
    ]
    title = "Licences won at an auction"
    return Figure(name="holdings", title=title, caption=caption, panels=panels, columns=2)
