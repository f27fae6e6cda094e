"""Pickling a job for a worker, together with any user's market that its scenarios name."""

import io
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import cloudpickle

from bandmarket.scenarios.catalog import MARKETS, MarketEntry, users_markets
from bandmarket.scenarios.scenario import Scenario
from bandmarket.simulator.errors import ScenarioError


def packed(job: Callable[[], Any]) -> bytes:
    try:
        if markets := _markets_in(job):
            job = partial(_with_markets, markets, job)
        return cloudpickle.dumps(job)
    except Exception as error:
        raise ScenarioError(
            f"the scenario cannot be sent to a worker ({error}); a policy or a market may hold an "
            "open file or a lock, which it should make only when it is first asked"
        ) from error


def _markets_in(job: Callable[[], Any]) -> dict[str, MarketEntry]:
    """Only those that the job needs, so that one that cannot be pickled spoils no other's work."""
    if not (known := users_markets()):
        return {}
    finder = _MarketFinder()
    finder.dump(job)
    return {name: entry for name, entry in known.items() if name in finder.names}


class _MarketFinder(cloudpickle.Pickler):
    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.names: set[str] = set()

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, Scenario):
            self.names.add(thing.market)
        return super().reducer_override(thing)


def _with_markets(markets: Mapping[str, MarketEntry], job: Callable[[], Any]) -> Any:
    MARKETS.update(markets)
    return job()
