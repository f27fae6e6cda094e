"""Keys in plain words."""

import pytest
from pydantic import Field

import bandmarket as bm
from bandmarket.scenarios.declarations import about_key
from bandmarket.scenarios.schema import Section


@pytest.mark.parametrize(
    ("name", "key", "label", "whose"),
    [
        ("lease", "regulator.policy.lease", "Lease length", ""),
        ("lease", "regulator.policy.name", "Regulator's policy", ""),
        ("lease", "operators.*.mean", "Mean revenue", "all operators"),
        ("tiered", "operators.a.b.mean", "Mean demand", "a.b"),
        ("band", "operators.carrier.bid_accuracy", "Bid accuracy", "carrier"),
        ("band", "incumbent.on_off.mean_on", "Incumbent: mean stay", ""),
        ("contracts", "prices.guaranteed.low", "Guaranteed price: lowest", ""),
        ("sellers", "no.such_key", "No such key", ""),
    ],
)
def test_a_key_reads_as_its_own_table_declares(name, key, label, whose):
    about, owner = about_key(type(bm.load(name)), key)
    assert (about.label, owner) == (label, whose)


def test_a_plug_in_may_describe_a_key_with_pydantic():
    class Keys(Section):
        load: float = Field(1.0, title="Offered load", description="Packets in a slot")

    assert about_key(Keys, "load")[0][:2] == ("Offered load", "Packets in a slot")
