"""The lease market: how long should an exclusive licence last?"""

from bandmarket.markets.auctions.deviations import deviations
from bandmarket.markets.common.templates import Template
from bandmarket.markets.lease.model import LeaseModel
from bandmarket.markets.lease.places import ONE_RULE
from bandmarket.markets.lease.plan import solve
from bandmarket.markets.lease.report import exhibits
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.markets.lease.search import searches
from bandmarket.markets.lease.stresses import stress_plan
from bandmarket.markets.lease.template import lines
from bandmarket.markets.protocol import Market

MARKET = Market(
    LeaseScenario,
    solve,
    LeaseModel,
    exhibits,
    stress_plan,
    searches,
    Template("ar1", lines),
    one_rule=ONE_RULE,
    deviations=deviations,
)
