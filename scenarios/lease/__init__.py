"""The lease market: how long should an exclusive licence last?"""

from bandmarket.scenarios.drafts import Drafter
from bandmarket.scenarios.lease.draft import draft
from bandmarket.scenarios.lease.exhibits import exhibits
from bandmarket.scenarios.lease.model import LeaseModel
from bandmarket.scenarios.lease.plan import solve
from bandmarket.scenarios.lease.schema import LeaseScenario
from bandmarket.scenarios.lease.search import searches
from bandmarket.scenarios.lease.trial import trial
from bandmarket.scenarios.market import Market

MARKET = Market(LeaseScenario, solve, LeaseModel, exhibits, trial, searches, Drafter("ar1", draft))
