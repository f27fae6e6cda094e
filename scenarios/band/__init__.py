"""The whole band: the tiered market with an incumbent, sellers, secondaries and contracts."""

from bandmarket.scenarios.band.draft import draft
from bandmarket.scenarios.band.exhibits import exhibits
from bandmarket.scenarios.band.model import BandModel
from bandmarket.scenarios.band.plan import solve
from bandmarket.scenarios.band.schema import BandScenario
from bandmarket.scenarios.band.trial import trial
from bandmarket.scenarios.drafts import Drafter
from bandmarket.scenarios.market import Market
from bandmarket.scenarios.tiered.search import searches

MARKET = Market(
    BandScenario, solve, BandModel, exhibits, trial, searches, Drafter("clipped-normal", draft)
)
