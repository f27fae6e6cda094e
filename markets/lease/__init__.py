"""The lease market: how long should an exclusive licence last?"""

from __future__ import annotations

from typing import TYPE_CHECKING

from bandmarket.markets.auctions.deviations import deviations
from bandmarket.markets.common.templates import Template
from bandmarket.markets.lease.places import ONE_RULE
from bandmarket.markets.lease.plan import LeasePlan, solve
from bandmarket.markets.lease.report import exhibits
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.markets.lease.search import searches
from bandmarket.markets.lease.stresses import stress_plan
from bandmarket.markets.lease.template import lines
from bandmarket.markets.protocol import Market
from bandmarket.simulator.recorder import Recorder
from bandmarket.simulator.streams import Streams

if TYPE_CHECKING:
    from bandmarket.agents.model import MarketModel


def _model(
    scenario: LeaseScenario, plan: LeasePlan, streams: Streams, recorder: Recorder
) -> MarketModel:
    """Imported late, so that solving a lease does not wait for Mesa."""
    from bandmarket.markets.lease.model import LeaseModel

    return LeaseModel(scenario, plan, streams, recorder)


MARKET = Market(
    LeaseScenario,
    solve,
    _model,
    exhibits,
    stress_plan,
    searches,
    Template("ar1", lines),
    one_rule=ONE_RULE,
    deviations=deviations,
)
