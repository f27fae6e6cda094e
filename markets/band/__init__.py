"""The whole band: the tiered market with an incumbent, sellers, secondaries and contracts."""

from bandmarket.markets.band.deviations import deviations
from bandmarket.markets.band.model import BandModel
from bandmarket.markets.band.plan import solve
from bandmarket.markets.band.report import exhibits
from bandmarket.markets.band.schema import BandScenario
from bandmarket.markets.band.stresses import stress_plan
from bandmarket.markets.band.template import lines
from bandmarket.markets.common.templates import Template
from bandmarket.markets.protocol import Market
from bandmarket.markets.tiered.places import ONE_RULE
from bandmarket.markets.tiered.search import searches

MARKET = Market(
    BandScenario,
    solve,
    BandModel,
    exhibits,
    stress_plan,
    searches,
    Template("clipped-normal", lines),
    one_rule=ONE_RULE,
    deviations=deviations,
)
