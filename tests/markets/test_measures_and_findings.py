"""Meaning travels as data: in results, in their JSON, and from plug-ins old and new."""

import json
from dataclasses import dataclass

import pytest
from helpers import brief, finding, kinds

import bandmarket as bm
from bandmarket.markets.protocol import Caveat
from bandmarket.markets.toolkit import (
    Finding,
    MarketModel,
    Measure,
    Plan,
    Prediction,
    RunSettings,
    Scenario,
    default,
)
from bandmarket.scenarios.catalog import bundled


class Keys(Scenario):
    run: RunSettings = default({})


@dataclass(frozen=True, kw_only=True)
class PlanInStrings(Plan):
    entrants: int = 5

    def caveats(self):
        return [Caveat("It is noisy.", "Add a filter.")]

    def doubt(self, metric):
        return "Fees are gross." if metric == "fees" else ""

    def slots_in(self, metric):
        return 10 if metric == "fees" else 1

    def unit_of(self, metric, units):
        return "cents per epoch" if metric == "fees" else ""


def solved(kind=Plan, measures=None, **fields):
    metrics = ["utilization", "fees", "cost.ann", "delay.ann"]
    plan = kind(
        decision="Send.",
        solution={"entrants": 5},
        predictions=dict.fromkeys(metrics, Prediction(1.0)),
        units="",
        **fields,
    )
    bm.market("toy", Keys, lambda scenario: plan, lambda *parts: MarketModel, measures=measures)
    return bm.solve(bm.build("toy", units={"money": "€"}))


@pytest.mark.parametrize("name", bundled())
def test_every_built_in_metric_is_declared(name):
    measures = bm.solve(name).measures
    assert [metric for metric, each in measures.items() if not each.declared] == []


def test_the_json_says_what_each_metric_is():
    measures = bm.solve("lease-term").to_dict()["measures"]
    income = {"label": "Auction income", "unit": "M€", "per": "epoch", "better": "higher"}
    assert income.items() <= measures["auction_income"].items()
    assert measures["profit.cable"]["whose"] == "cable"
    assert measures["hhi"]["better"] == "lower"


def test_findings_and_measures_outlast_saving(tmp_path):
    result = bm.solve(brief("lease").replace({"operators.carrier.bid_accuracy": 0.3}))
    losers = finding(result, "bidders-lose")
    assert (losers.level, losers.figures["winners_curse"]) == ("warning", True)
    result.save(tmp_path)
    opened = bm.load_result(tmp_path)
    assert opened.to_dict() == json.loads(json.dumps(result.to_dict()))
    assert opened.measures == result.measures
    assert kinds(opened) == kinds(result)


def test_a_plug_in_declares_measures_and_findings():
    result = solved(
        measures={
            "fees": Measure(label="Fees", quantity="money", per="epoch", better="higher"),
            "delay": Measure(label="Delay", unit="ms", better="lower"),
        },
        epoch_slots=4,
        findings=[Finding("quiet", text="All is quiet."), Finding("jam", "warning", "It jams.")],
    )
    fees = result.measures["fees"]
    delay = result.measures["delay.ann"]
    assert (fees.unit, fees.slots) == ("€", 4)
    assert (delay.title, delay.sign, delay.is_direction_assumed) == ("Delay of ann", -1, False)
    assert kinds(result) == ["jam", "quiet"]
    assert (result.answer, result.decision) == ("Send.", "Send. It jams.")


def test_a_plug_in_in_plain_strings_keeps_its_meaning():
    result = solved(PlanInStrings, notes=["A note."])
    assert result.decision == "Send. It is noisy."
    assert {"Add a filter.", "A note."} <= set(result.notes)
    assert list(finding(result, "doubt").doubts) == ["fees"]
    fees = result.measures["fees"]
    assert (fees.unit, fees.per, fees.slots) == ("cents", "epoch", 10)
    cost = result.measures["cost.ann"]
    assert (cost.sign, cost.account, cost.is_direction_assumed) == (-1, True, True)


def test_a_built_in_plan_still_answers_in_strings():
    plan = bm.solve("lease").plan
    assert plan.slots_in("auction_income") == 380
    assert plan.unit_of("auction_income", plan.scenario.measures) == "per epoch"
    assert [each.warning for each in plan.caveats()] == [bm.solve("lease").findings[0].text]


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: Measure(label="Delay", better="less"), "better"),
        (lambda: Finding("jam", "error"), "level"),
        (lambda: solved(measures={"fees": "lower"}), "must be a Measure"),
        (lambda: solved(findings=["It jams."]), "must be a Finding"),
    ],
)
def test_a_bad_declaration_is_refused(make, named):
    with pytest.raises(bm.ScenarioError, match=named):
        make()
