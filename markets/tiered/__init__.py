"""The tiered market: into how many channels should a band be cut, and how many licensed?"""

from bandmarket.markets.auctions.deviations import deviations
from bandmarket.markets.common.templates import Template
from bandmarket.markets.protocol import Market
from bandmarket.markets.tiered.model import TieredModel
from bandmarket.markets.tiered.places import ONE_RULE
from bandmarket.markets.tiered.plan import solve
from bandmarket.markets.tiered.report import exhibits
from bandmarket.markets.tiered.schema import TieredScenario
from bandmarket.markets.tiered.search import searches
from bandmarket.markets.tiered.stresses import stress_plan
from bandmarket.markets.tiered.template import lines

MARKET = Market(
    TieredScenario,
    solve,
    TieredModel,
    exhibits,
    stress_plan,
    searches,
    Template("clipped-normal", lines),
    one_rule=ONE_RULE,
    deviations=deviations,
)
