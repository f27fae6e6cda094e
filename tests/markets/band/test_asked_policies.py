"""One mechanism serves the policies that it reads and those that it asks."""

import pytest

import bandmarket as bm
from bandmarket.policies.contracts import Dynamic, Static, in_expectation
from bandmarket.policies.sellers import Anticipating, Equilibrium

SHORT = {
    "regulator.policy": {"name": "fixed", "channels": 4, "licensed": 3},
    "sellers.broadcaster.count": 4,
    "run.epochs": 6,
}


def numbers(changes):
    model = bm.model(bm.load("band", SHORT | changes))
    model.run_model()
    return model.measure()


@pytest.mark.parametrize(
    ("key", "kind", "method"),
    [
        ("operators.carrier.contract_policy", Dynamic, "trade"),
        ("secondaries.wisp.policy", Static, "trade"),
        ("secondaries.wisp.policy", Dynamic, "trade"),
        ("sellers.broadcaster.policy", Equilibrium, "offer"),
        ("sellers.broadcaster.policy", Anticipating, "offer"),
    ],
)
def test_a_users_copy_of_a_built_in_policy_is_asked_and_gives_its_numbers(key, kind, method):
    answers = []

    def answer(self, view):
        answers.append(getattr(kind, method)(self, view))
        return answers[-1]

    copy = type("Copy", (kind,), {method: answer})
    assert numbers({key: copy()}) == pytest.approx(numbers({key: kind()}), rel=1e-9)
    assert any(answers)


def test_a_users_copy_of_the_satisfaction_rule_gives_its_numbers():
    def copy(*arguments):
        return in_expectation(*arguments)

    own = numbers({"secondaries.wisp.satisfaction": copy})
    assert own == pytest.approx(numbers({}), rel=1e-9)
    assert own["traded.opportunistic"] > 0


def test_stock_assigned_between_steps_is_what_the_seller_leases():
    model = bm.model("sellers")
    seller = next(each for each in model.sellers if each.fresh_stock)
    while not seller.present:
        model.step()
    before = sum(seller.leases.values())
    seller.stock = 0.25
    seller.unsettled = True
    model.run_until(seller.leaves_at)
    assert sum(seller.leases.values()) == pytest.approx(before + 0.25)
