"""The sellers' market: when should spare bandwidth be leased out?"""

from bandmarket.scenarios.market import Market
from bandmarket.scenarios.sellers.exhibits import exhibits
from bandmarket.scenarios.sellers.model import SellersModel
from bandmarket.scenarios.sellers.plan import solve
from bandmarket.scenarios.sellers.schema import SellersScenario
from bandmarket.scenarios.sellers.trial import trial

MARKET = Market(SellersScenario, solve, SellersModel, exhibits, trial)
