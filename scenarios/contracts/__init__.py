"""The contracts market: when should a provider sell, or buy, guaranteed access?"""

from bandmarket.scenarios.contracts.draft import draft
from bandmarket.scenarios.contracts.exhibits import exhibits
from bandmarket.scenarios.contracts.model import ContractsModel
from bandmarket.scenarios.contracts.plan import solve
from bandmarket.scenarios.contracts.schema import ContractsScenario
from bandmarket.scenarios.contracts.search import searches
from bandmarket.scenarios.contracts.trial import trial
from bandmarket.scenarios.drafts import Drafter
from bandmarket.scenarios.market import Market

MARKET = Market(
    ContractsScenario, solve, ContractsModel, exhibits, trial, searches, Drafter("chain", draft)
)
