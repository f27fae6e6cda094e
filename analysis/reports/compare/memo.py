"""A comparison in sentences."""

from collections.abc import Mapping, Sequence
from typing import Any

from bandmarket.analysis.experiments.compare.draws import Findings
from bandmarket.markets.protocol import per_slot_unit
from bandmarket.scenarios.words import (
    counted,
    how_often,
    interval,
    joined,
    listed,
    metric_words,
    number,
    spelt,
)

Rows = Sequence[Mapping[str, Any]]

_MOST_NOTES, _MOST_WARNINGS = 5, 2


def measure(findings: Findings) -> str:
    """What the options are judged by, with its unit."""
    plan = findings.solved[findings.labels[0]].plan
    unit = per_slot_unit(plan.unit_of(findings.metric, findings.units))
    unit = unit.replace("per slot", f"per {findings.units.span(1).removeprefix('1 ') or 'slot'}")
    return metric_words(findings.metric) + f" ({unit})" * bool(unit)


def decision(findings: Findings, options: Rows) -> str:
    """The ranking, and then what makes any of its leaders empty or fragile."""
    if all(each["empty_share"] == 1 for each in options):
        return "The market is empty under every option, so none can be preferred."
    leaders = findings.leaders()
    doubts = {label: [each.plan.doubt(findings.metric)] for label, each in findings.solved.items()}
    warnings = {label: [each.warning for each in findings.caveats[label]] for label in leaders}
    told = [*_under(findings, doubts), *_under(findings, warnings)[:_MOST_WARNINGS]]
    return " ".join([_ranking(findings, options), *told])


def _ranking(findings: Findings, options: Rows) -> str:
    leaders, what = findings.leaders(), measure(findings)
    top, second = (options[k] for k in findings.order[:2])
    level = f"{'mean ' * (len(findings.draws) > 1)}{what}"
    if len(leaders) > 1:
        names = listed([_named(findings, each) for each in leaders], 6)
        means = listed([number(each["mean"]) for each in options if each["label"] in leaders], 6)
        if findings.is_exact_tie():
            other = findings.metric_that_differs()
            hint = f" They differ on {other}; choose that with --metric." * bool(other)
            return f"The options {names} are tied on {level}, at {number(top['mean'])}.{hint}"
        return (
            f"{counted(len(findings.draws), 'draw')} cannot tell the options {names} apart on "
            f"{level}: {means}. More draws may."
        )
    opening = f"Of {len(options)} options, {_named(findings, top['label'])} is best on {level}"
    opening += ", but only by leaving the market empty: " if top["empty_share"] == 1 else ": "
    opening += f"{number(top['mean'])}, against {number(second['mean'])} for "
    opening += f"{_named(findings, second['label'])}."
    if len(findings.draws) == 1 or top["empty_share"] == 1:
        return opening
    best, empty = how_often(top["best_share"]), how_often(top["empty_share"])
    empty = f", and leaves the market empty in {empty}" * (top["empty_share"] > 0)
    return (
        f"{opening} It is best in {best} of the draws{empty}; nine in ten of its "
        f"outcomes lie between {number(top['p5'])} and {number(top['p95'])}."
    )


def _named(findings: Findings, label: str) -> str:
    """A lease that is given in slots is told as a duration too."""
    lease = findings.solved[label].plan.solution.get("lease")
    return findings.units.slots(lease) if lease and label == str(lease) else label


def qualifications(findings: Findings) -> list[str]:
    """What `solve` says of each option as written, the best first, and decisions that differ."""
    plans = {findings.labels[k]: findings.solved[findings.labels[k]].plan for k in findings.order}
    unlike = len({each.slots_in("auction_income") for each in plans.values()}) > 1

    def comparable(texts: Sequence[str]) -> list[str]:
        return [each for each in texts if not (unlike and "per epoch" in each.lower())]

    said = {
        label: [
            *(" ".join(comparable(each)) for each in findings.caveats[label]),
            *comparable(plan.notes),
        ]
        for label, plan in plans.items()
    }
    notes = _under(findings, said)[:_MOST_NOTES]
    chosen = {}
    for label, each in findings.solved.items():
        choice = each.plan.commitment().get("regulator.policy")
        if choice and choice != each.written.to_dict()["regulator"]["policy"]:
            chosen[label] = spelt(choice).removeprefix("fixed")
    if len(set(chosen.values())) > 1:
        choices = joined([f"{label} {choice}" for label, choice in chosen.items()])
        notes.insert(0, f"The regulator chooses anew under each option: {choices}.")
    elif len(chosen) == len(plans):
        shared = chosen.popitem()[1].strip("()")
        notes.insert(0, f"The regulator chooses the same under every option: {shared}.")
    return notes


def _under(findings: Findings, said: Mapping[str, Sequence[str]]) -> list[str]:
    """Each thing that is `said` of any option, once, with the options of which it is."""
    told: dict[str, list[str]] = {}
    for label, notes in said.items():
        for note in filter(None, notes):
            told.setdefault(note, []).append(label)
    return [
        f"Under {'every option' if len(labels) == len(findings.labels) else joined(labels)}, "
        f"as written: {note}"
        for note, labels in told.items()
    ]


def who_gains(findings: Findings, parties: Rows) -> list[str]:
    first = findings.labels[0]
    other = next(findings.labels[k] for k in findings.order if k)
    sides: dict[str, list[str]] = {"Gain": [], "Lose": [], "No clear change": []}
    factor, period = money_period(findings)
    total = ""
    for party in parties:
        gain = {key: factor * each for key, each in party["gains"][other].items()}
        clear = not (findings.is_one_chance or gain["low"] <= 0 <= gain["high"])
        if party["name"] == "Total":
            told = interval(**gain, signed=True) if findings.draws[1:] else number(gain["mean"], 3)
            total = (
                f" The total changes by {told}."
                if any(gain.values())
                else " The total does not change."
            )
        else:
            side = "No clear change" if not clear else "Gain" if gain["mean"] > 0 else "Lose"
            name = "the regulator" if party["name"] == "Regulator" else party["name"]
            sides[side].append(name + f" {number(abs(gain['mean']), 3)}" * clear)
    told = " ".join(f"{side}: {listed(who, 6)}." for side, who in sides.items() if who)
    return [f"Who gains from {other} in place of {first}, in {period}. {told}{total}"] * bool(
        parties
    )


def what_matters(findings: Findings, inputs: Rows) -> list[str]:
    if not inputs:
        return []
    best, second = (findings.labels[k] for k in findings.order[:2])
    told = []
    for field, subject in {
        "outcome": f"the outcome of {best}",
        "lead": f"its lead over {second}",
    }.items():
        ranked = sorted((each for each in inputs if each[field]), key=lambda each: -each[field])
        named = listed([f"{each['key']} ({each[field]:.0%})" for each in ranked[:3]])
        told.append(f"for {subject}, {named or 'none stands out from chance'}")
    few = " With so few draws only a large share can; take 200 or more."
    few *= len(findings.draws) < 200 and any("stands out" in each for each in told)
    return [f"The inputs that matter most, by share of the variance: {'; '.join(told)}.{few}"]


def money_period(findings: Findings) -> tuple[float, str]:
    """The slots that money is told over, and its unit."""
    units, plan = findings.units, findings.solved[findings.labels[0]].plan
    if plan.money_period or not units.slots_per_year:
        return 1.0, f"{units.money or 'money'} {plan.money_period or 'per slot'}"
    return units.slots_per_year, f"{units.money or 'money'} per year"
