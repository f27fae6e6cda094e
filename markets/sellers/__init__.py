"""The sellers' market: when should spare bandwidth be leased out?"""

from bandmarket.markets.protocol import Market
from bandmarket.markets.sellers.deviations import deviations
from bandmarket.markets.sellers.model import SellersModel
from bandmarket.markets.sellers.plan import solve
from bandmarket.markets.sellers.report import exhibits
from bandmarket.markets.sellers.schema import SellersScenario
from bandmarket.markets.sellers.stresses import stress_plan

MARKET = Market(
    SellersScenario,
    solve,
    SellersModel,
    exhibits,
    stress_plan,
    deviations=deviations,
)
