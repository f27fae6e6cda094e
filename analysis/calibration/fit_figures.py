"""The fit in pictures: each series beside a path of its fitted model."""

import numpy as np

from bandmarket.analysis.calibration.fitting import SeriesFit, correlation_at
from bandmarket.markets.common.exhibits import Figure, Line, Panel
from bandmarket.markets.common.templates import Law
from bandmarket.simulator.compiled import Floats
from bandmarket.simulator.processes import time_constant_of
from bandmarket.simulator.streams import Streams

_SLOTS_SHOWN = 1000
_SLOTS_COMPARED = 100_000
_LAGS = 80


def figure(name: str, fit: SeriesFit, law: Law, cycle: float) -> Figure:
    model = fit.imitation(law, _SLOTS_COMPARED, Streams(0).open(name, "imitation"))
    first = int(np.isfinite(fit.values).argmax())
    traffic = fit.values[first:][:_SLOTS_COMPARED]
    shown = min(traffic.size, _SLOTS_SHOWN)
    memory = time_constant_of(np.clip(fit.autocorrelation, 0.5, 0.9999))
    reach = max(min(2.2 * cycle or 4 * memory + 10, traffic.size / 3), 1)
    both = {"Traffic": traffic, "Model": model}
    return Figure(
        name=name,
        title=f"The fit to {name}",
        caption="Where the two lines part, theory is about other traffic than this.",
        columns=2,
        panels=[
            _path("The traffic", traffic[:shown]),
            _path("A path of the model", model[:shown]),
            _distributions(both),
            _autocorrelations(both, reach),
        ],
    )


def _path(title: str, values: Floats) -> Panel:
    line = Line(x=range(values.size), y=values, weight=0.6)
    return Panel(layers=[line], title=title, x_label="Slot", y_label="Per slot")


def _distributions(paths: dict[str, Floats]) -> Panel:
    shares = np.linspace(0.002, 0.998, 200)
    lines = [
        Line(label=label, x=np.nanquantile(path, shares), y=shares) for label, path in paths.items()
    ]
    return Panel(layers=lines, x_label="Traffic per slot", y_label="Share of slots with no more")


def _autocorrelations(paths: dict[str, Floats], reach: float) -> Panel:
    lags = np.unique(np.linspace(1, reach, _LAGS).round().astype(int))
    lines = [
        Line(label=label, x=lags, y=[correlation_at(path, lag) for lag in lags])
        for label, path in paths.items()
    ]
    return Panel(layers=lines, x_label="Slots apart", y_label="Autocorrelation")
