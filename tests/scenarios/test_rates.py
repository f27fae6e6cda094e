import tomllib

import pytest

from bandmarket.analysis.experiments.axes import axis, positions
from bandmarket.scenarios.laws import law
from bandmarket.scenarios.scenario import Scenario
from bandmarket.scenarios.schema import CompoundRate, MoneyRate
from bandmarket.scenarios.uncertainty import draw_all
from bandmarket.simulator.errors import ScenarioError
from bandmarket.simulator.streams import Streams


class Loan(Scenario):
    interest: CompoundRate = 0.0
    fee: MoneyRate = 0.0


def loan(slot="1 month", **keys):
    units = {"slot": slot} if slot else {}
    return Loan.check({"market": "loan", "run": {}, "units": units, **keys})


@pytest.mark.parametrize("text", ["3.5% per year", "3.5 % a year", "3.5%/yr"])
def test_a_percentage_compounds(text):
    assert (1 + loan(interest=text).interest) ** 12 == pytest.approx(1.035)
    assert loan("1 year", interest=text).interest == 0.035
    assert loan("2 years", interest=text).interest == pytest.approx(1.035**2 - 1)


def test_an_amount_divides_and_a_plain_number_is_per_slot():
    assert loan(fee="24 per year").fee == 2
    assert loan(fee=24).fee == 24
    assert loan().replace(fee="6 per quarter").fee == 2


def test_a_saved_scenario_keeps_its_rates():
    scenario = loan(interest="3.5% per year", fee="20 per year")
    assert Loan.check(tomllib.loads(scenario.to_toml())) == scenario


@pytest.mark.parametrize(
    ("slot", "key", "text", "cause"),
    [
        (None, "interest", "3.5% per year", "units.slot"),
        (None, "fee", "20 per year", "units.slot"),
        ("1 year", "interest", "3.5%", "3.5% per year"),
        ("1 year", "interest", "3.5 per year", "3.5% per year"),
        ("1 year", "fee", "20% per year", "20 per year"),
        ("1 year", "fee", "20 per licence", "unit of time"),
        ("1 year", "interest", "-100% per year", "above -100%"),
        ("1 year", "interest", "5% per second", "too large"),
    ],
)
def test_a_bad_rate_is_refused_by_key(slot, key, text, cause):
    with pytest.raises(ScenarioError, match=f"{key}: .*{cause}"):
        loan(slot, **{key: text})


def test_a_range_of_rates_keeps_its_unit():
    values = axis("interest", "2% per year:5% per year:3")
    assert values == ["2% per year", "3.5% per year", "5% per year"]
    assert positions(values) == ([2, 3.5, 5], "% per year")
    with pytest.raises(ScenarioError, match=r"interest: .*one unit"):
        axis("interest", "2%:5% per year:3")


def test_a_draw_of_rates_is_per_slot():
    laws = {"interest": law("interest", "uniform:2% per year:3% per year")}
    for seed in range(20):
        drawn = draw_all(loan(), laws, Streams(seed))
        assert 1.02 < (1 + drawn["interest"]) ** 12 < 1.03
    with pytest.raises(ScenarioError, match=r"run\.seed: is not a rate"):
        draw_all(loan(), {"run.seed": laws["interest"]}, Streams(1))
