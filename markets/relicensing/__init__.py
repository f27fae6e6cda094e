"""The relicensing market: what is a term worth, from today, when operators must build first?"""

from bandmarket.markets.common.templates import Template
from bandmarket.markets.protocol import Market
from bandmarket.markets.relicensing.incentives import OWN_BOOKS, deviations, solve
from bandmarket.markets.relicensing.model import RelicensingModel
from bandmarket.markets.relicensing.places import ONE_RULE
from bandmarket.markets.relicensing.report import exhibits
from bandmarket.markets.relicensing.schema import RelicensingScenario
from bandmarket.markets.relicensing.search import searches
from bandmarket.markets.relicensing.stresses import stress_plan
from bandmarket.markets.relicensing.template import from_sizes, lines

MARKET = Market(
    scenario=RelicensingScenario,
    solve=solve,
    model=RelicensingModel,
    exhibits=exhibits,
    stress_plan=stress_plan,
    searches=searches,
    template=Template("ar1", lines, from_sizes),
    judged_by="npv",
    deviations=deviations,
    own_books=OWN_BOOKS,
    one_rule=ONE_RULE,
)
