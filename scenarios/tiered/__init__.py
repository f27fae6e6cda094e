"""The tiered market: into how many channels should a band be cut, and how many licensed?"""

from bandmarket.scenarios.drafts import Drafter
from bandmarket.scenarios.market import Market
from bandmarket.scenarios.tiered.draft import draft
from bandmarket.scenarios.tiered.exhibits import exhibits
from bandmarket.scenarios.tiered.model import TieredModel
from bandmarket.scenarios.tiered.plan import solve
from bandmarket.scenarios.tiered.schema import TieredScenario
from bandmarket.scenarios.tiered.search import searches
from bandmarket.scenarios.tiered.trial import trial

MARKET = Market(
    TieredScenario, solve, TieredModel, exhibits, trial, searches, Drafter("clipped-normal", draft)
)
