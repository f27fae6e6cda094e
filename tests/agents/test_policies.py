import math
from dataclasses import dataclass

import pytest
from helpers import assert_agrees, refusal

import bandmarket as bm
from bandmarket.policies.bidding import Forecast
from bandmarket.policies.lease import FixedLease

BRIEF = bm.load("lease").replace(run={"epochs": 30, "replications": 4})


@dataclass
class Shaded:
    share: float = 0.9

    def bid(self, auction):
        return self.share * auction.forecast


def with_policy(policy):
    return BRIEF.replace({"operators.carrier-1.policy": policy})


@pytest.mark.parametrize("policy", [Shaded, Shaded(0.9), lambda auction: 0.9 * auction.forecast])
def test_a_class_an_instance_or_a_function_can_be_passed_in(policy):
    result = bm.run(with_policy(policy), workers=2)
    assert set(result.comparison.verdict) == {"no-prediction"}
    assert "no formula for the bids" in result.to_dict()["metrics"]["utilization"]["reason"]
    plain = bm.run(BRIEF).metrics["revenue.carrier-1"]
    assert result.metrics["revenue.carrier-1"].simulated < plain.simulated


def test_a_registered_policy_takes_checked_options():
    bm.policy("operator", "shaded")(Shaded)
    honest = with_policy("shaded").replace({"operators.carrier-1.policy.share": 1})
    assert bm.run(honest).replications.equals(bm.run(BRIEF).replications)
    assert "did you mean 'share'" in refusal(honest, {"operators.carrier-1.policy.shar": 1})
    assert "policy.share: must be" in refusal(honest, {"operators.carrier-1.policy.share": "x"})


def test_a_built_in_policy_object_is_written_by_its_name():
    scenario = BRIEF.replace({"regulator.policy": FixedLease(400)})
    changed = scenario.replace({"regulator.policy.lease": 500})
    assert changed.to_dict()["regulator"]["policy"] == {"name": "fixed", "lease": 500}
    assert bm.solve(changed).solution["lease"] == 500


def test_built_in_names_and_unknown_roles_are_refused():
    with pytest.raises(bm.PolicyError, match="built-in"):
        bm.policy("operator", "forecast")
    with pytest.raises(bm.PolicyError, match="did you mean 'operator'"):
        bm.policy("operators", "mine")


def test_a_policy_with_state_and_rng_starts_afresh_in_each_replication():
    class Restless:
        calls = 0

        def bid(self, auction):
            self.calls += 1
            return auction.forecast + self.calls * auction.rng.normal()

    scenario = with_policy(Restless())
    assert bm.run(scenario).replications.equals(bm.run(scenario, workers=2).replications)


def test_a_policy_can_ask_for_every_slot_and_keep_its_prediction():
    seen = []

    class Watchful(Forecast):
        def on_slot(self, record):
            seen.append((record.slot, record.agent))

    result = bm.run(with_policy(Watchful).replace(run={"replications": 1}))
    assert seen == [(slot, "carrier-1") for slot in range(30 * 380)]
    assert result.metrics["utilization"].analytic == pytest.approx(2.635264)


def test_a_policy_decides_entry():
    class Shy(Forecast):
        def enters(self, prospect):
            return prospect.revenue > 2 * prospect.min_revenue

    result = bm.run(with_policy(Shy))
    assert len(result.solution["entrants"]) == 9
    assert_agrees(result)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda: math.nan, "finite number, not nan"),
        (lambda: None, "not None"),
        (lambda: 1 / 0, r"ZeroDivisionError.*test_policies.py, line"),
    ],
)
def test_a_wrong_answer_names_the_policy_and_the_slot(answer, words, workers):
    class Faulty:
        def bid(self, auction):
            return answer() if auction.slot else 1.0

    with pytest.raises(bm.PolicyError, match=f"'Faulty' of carrier-1 at slot 380: .*{words}"):
        bm.run(with_policy(Faulty), workers=workers)


@pytest.mark.parametrize("lease", [0, 2.5, 10**9, None, "long"])
def test_a_regulators_answer_is_checked(lease):
    with pytest.raises(bm.PolicyError, match="of the regulator: the lease"):
        bm.solve(BRIEF.replace({"regulator.policy": lambda problem: lease}))


def test_the_regulator_sees_only_estimates():
    scenario = BRIEF.replace(
        {
            "operators.carrier.estimate.mean": 7,
            "regulator.policy": lambda problem: problem.operators[0].mean,
        }
    )
    assert bm.solve(scenario).solution["lease"] == 7
