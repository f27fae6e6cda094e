"""Simulations of some places, made into replications of the mean over all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bandmarket.analysis.experiments.places.strata import Strata
from bandmarket.analysis.experiments.records import Record
from bandmarket.analysis.runs.replications import Replications
from bandmarket.markets.protocol import Prediction
from bandmarket.simulator.compiled import Floats

_ABSENT = {"value": 0.0, "identity": "no place has it"}


@dataclass(frozen=True)
class Simulation:
    strata: Strata
    records: Sequence[Record]
    """Of each stratum's representative."""
    metrics: Sequence[str]

    def values(self, metric: str) -> Floats:
        """As [stratum, replication]."""
        runs = [each["replications"] for each in self.records]
        nothing = [0.0] * len(runs[0]["utilization"])
        return np.array([each.get(metric, nothing) for each in runs], float)

    def prediction(self, metric: str, value: float) -> Prediction:
        """Theory's `value` for all places, with the noise and error that the sample has."""
        own = self._predictions(metric)
        shares = self.strata.shares
        return Prediction(
            value,
            noise=float(np.linalg.norm(shares * [each.noise for each in own])),
            error=float(shares @ [each.error for each in own]),
            scale=float(shares @ [abs(each.scale or each.value or 0.0) for each in own]),
            identity=own[0].identity if all(each.identity for each in own) else "",
        )

    def replications(self, predictions: Mapping[str, Prediction]) -> Replications:
        """Each is theory for all places, plus the gap from theory in the sampled ones.

        So a verdict sets like against like, and the choice of the sample plays no part in it.
        """
        columns = {}
        for metric in self.metrics:
            values = self.values(metric)
            theory = predictions[metric].value
            if theory is not None and not self.strata.is_exact:
                sampled = np.array([each.value for each in self._predictions(metric)], float)
                values = values - sampled[:, None] + theory
            known = np.ma.masked_invalid(values)
            means = np.ma.average(known, axis=0, weights=self.strata.shares)
            columns[metric] = np.ma.filled(means, np.nan)
        return Replications(
            pd.DataFrame(columns).rename_axis("replication"),
            random=True,
            slots=sum(each["slots"] for each in self.records),
            seconds=sum(each["seconds"] for each in self.records),
        )

    def _predictions(self, metric: str) -> list[Prediction]:
        return [Prediction(**each["predictions"].get(metric, _ABSENT)) for each in self.records]
