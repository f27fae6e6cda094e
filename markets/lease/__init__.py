"""The lease market: how long should an exclusive licence last?"""

from bandmarket.markets.lease.model import LeaseModel
from bandmarket.markets.lease.plan import solve
from bandmarket.markets.lease.report import exhibits
from bandmarket.markets.lease.schema import LeaseScenario
from bandmarket.markets.lease.search import searches
from bandmarket.markets.lease.stresses import trial
from bandmarket.markets.lease.template import draft
from bandmarket.markets.protocol import Market
from bandmarket.markets.templates import Drafter

MARKET = Market(LeaseScenario, solve, LeaseModel, exhibits, trial, searches, Drafter("ar1", draft))
