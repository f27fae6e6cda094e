"""The fit in pictures: each series beside a path of its fitted law."""

import numpy as np

from bandmarket.analysis.calibration.fitting import SeriesFit, correlation_at
from bandmarket.markets.common.exhibits import Figure, Line, Panel
from bandmarket.markets.common.templates import Law
from bandmarket.simulator.processes import time_constant_of
from bandmarket.simulator.streams import Streams

_SLOTS_SHOWN, _SLOTS_COMPARED, _LAGS = 1000, 100_000, 80


def figure(name: str, fit: SeriesFit, law: Law, cycle: float) -> Figure:
    model = fit.imitation(law, _SLOTS_COMPARED, Streams(0).open(name, "imitation"))
    first = int(np.isfinite(fit.values).argmax())
    traffic = fit.values[first:][:_SLOTS_COMPARED]
    shown = min(traffic.size, _SLOTS_SHOWN)
    memory = time_constant_of(np.clip(fit.autocorrelation, 0.5, 0.9999))
    reach = max(min(2.2 * cycle or 4 * memory + 10, traffic.size / 3), 1)
    lags = np.unique(np.linspace(1, reach, _LAGS).round().astype(int))
    shares = np.linspace(0.002, 0.998, 200)
    both = {"Traffic": traffic, "Model": model}
    spreads = [Line(label=k, x=np.nanquantile(v, shares), y=shares) for k, v in both.items()]
    echoes = [
        Line(label=k, x=lags, y=[correlation_at(v, lag) for lag in lags]) for k, v in both.items()
    ]
    paths = [
        Panel(
            layers=[Line(x=range(shown), y=path[:shown], weight=0.6)],
            title=title,
            x_label="Slot",
            y_label="Per slot",
        )
        for title, path in {"The traffic": traffic, "A path of the model": model}.items()
    ]
    return Figure(
        name=name,
        title=f"The fit to {name}",
        caption="Where the two lines part, theory is about other traffic than this.",
        columns=2,
        panels=[
            *paths,
            Panel(
                layers=spreads, x_label="Traffic per slot", y_label="Share of slots with no more"
            ),
            Panel(layers=echoes, x_label="Slots apart", y_label="Autocorrelation"),
        ],
    )
