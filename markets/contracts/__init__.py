"""The contracts market: when should a provider sell, or buy, guaranteed access?"""

from bandmarket.markets.common.templates import Template
from bandmarket.markets.contracts.deviations import deviations
from bandmarket.markets.contracts.model import ContractsModel
from bandmarket.markets.contracts.plan import solve
from bandmarket.markets.contracts.report import exhibits
from bandmarket.markets.contracts.schema import ContractsScenario
from bandmarket.markets.contracts.search import searches
from bandmarket.markets.contracts.stresses import stress_plan
from bandmarket.markets.contracts.template import lines
from bandmarket.markets.protocol import Market

MARKET = Market(
    ContractsScenario,
    solve,
    ContractsModel,
    exhibits,
    stress_plan,
    searches,
    Template("chain", lines),
    deviations=deviations,
)
