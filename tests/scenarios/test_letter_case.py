"""Letter case in the name of a market, policy or rule makes no difference."""

import pandas as pd
import pytest
from helpers import refusal

import bandmarket as bm
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.loader import from_table


@pytest.fixture
def seller_policies():
    known = ROLES["seller"].policies
    before = dict(known)
    yield
    known.clear()
    known.update(before)


@pytest.mark.parametrize(
    ("source", "key", "name"),
    [
        ("tiered", "market", "Band"),
        ("tiered", "regulator.policy", "Most-Entrants"),
        ("tiered", "regulator.auction", "VICKREY"),
        ("tiered", "regulator.auction.name", "Pay-As-Bid"),
        ("tiered", "operators.*.policy", "Value"),
        ("tiered", "sharing", "Proportional"),
        ("tiered", "access", "Interweave"),
        ("tiered", "entry", "DOMINANT"),
        ("band", "incumbent.policy", "Licensed-First"),
        ("band", "incumbent.rounding", "Random"),
        ("lease", "regulator.policy.method", "Exact"),
    ],
)
def test_a_name_is_stored_in_its_own_spelling(source, key, name):
    assert bm.load(source, {key: name}).to_toml() == bm.load(source, {key: name.lower()}).to_toml()


def test_a_market_is_found_in_any_case():
    lease = bm.load("lease")
    assert bm.load("Lease") == lease
    assert bm.load({**lease.to_dict(), "market": "LEASE"}) == lease
    traffic = pd.DataFrame({"a": [1.0, 3, 2, 5, 4, 2, 3, 1]})
    assert bm.calibrate(traffic, "Tiered", aggregate="Sum").to_dict()["market"] == "tiered"


@pytest.mark.usefixtures("seller_policies")
def test_a_users_own_spelling_comes_first():
    for name in ("HoldBack", "Even"):
        bm.policy("seller", name)(lambda stage: 0.0)

    def chosen(name):
        return bm.load("sellers", {"sellers.*.policy": name}).sellers[0].policy.name

    assert [chosen(name) for name in ("holdback", "Even", "even")] == ["HoldBack", "Even", "even"]
    assert "no seller policy is named 'EVEN'" in refusal("sellers", {"sellers.*.policy": "EVEN"})


def test_a_saved_plug_in_is_not_taken_for_a_built_in_policy():
    table = bm.load("sellers").to_dict()
    table["sellers"][0]["policy"] = "Even"
    policy = from_table(table, saved=True).sellers[0].policy
    assert (policy.name, policy.source) == ("Even", None)
