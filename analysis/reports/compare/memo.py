"""A comparison in sentences."""

from collections.abc import Mapping, Sequence

from bandmarket.analysis.experiments.compare.draws import (
    THE_REGULATOR,
    TOTAL,
    Draws,
    Gain,
    OptionRow,
)
from bandmarket.analysis.reports.experiment_words import in_sentence, options_by_sentence, unit_of
from bandmarket.markets.common.wording import Scale, Wording
from bandmarket.markets.findings import Finding, Severity, note, warning
from bandmarket.scenarios.units import labelled
from bandmarket.scenarios.words import counted, how_often, interval, joined, listed, number, spelt

_ENOUGH_DRAWS = 200  # to tell which inputs matter


def measure(draws: Draws) -> str:
    """What the options are judged by, with its unit."""
    unit = unit_of(draws.measure)
    is_flow = draws.measure.per == "slot" and draws.measure.quantity != "bandwidth"
    if is_flow and draws.units.slot:
        slot = draws.units.span(1).removeprefix("1 ")
        unit = f"{draws.measure.unit} per {slot}".strip()
    return labelled(in_sentence(draws.measure), unit)


def answer(draws: Draws) -> str:
    if all(each["empty_share"] == 1 for each in draws.options):
        return "The market is empty under every option, so none can be preferred."
    what = measure(draws)
    if draws.count > 1:
        what = f"mean {what}"
    if len(draws.leaders) > 1:
        return _tie(draws, what)
    return _win(draws, what)


def _tie(draws: Draws, what: str) -> str:
    names = listed([_named(draws, each) for each in draws.leaders], 6)
    if not draws.is_exact_tie():
        means = [number(each["mean"]) for each in draws.options if each["label"] in draws.leaders]
        return (
            f"{counted(draws.count, 'draw')} cannot tell the options {names} apart on "
            f"{what}: {listed(means, 6)}. More draws may."
        )
    top = draws.options[draws.order[0]]
    told = f"The options {names} are tied on {what}, at {number(top['mean'])}."
    other = draws.metric_that_differs()
    if other:
        told += f" They differ on {other}; choose that with --metric."
    return told


def _win(draws: Draws, what: str) -> str:
    top = draws.options[draws.order[0]]
    second = draws.options[draws.order[1]]
    opening = f"Of {len(draws.labels)} options, {_named(draws, top['label'])} is best on {what}"
    figures = (
        f"{number(top['mean'])}, against {number(second['mean'])} for "
        f"{_named(draws, second['label'])}."
    )
    if top["empty_share"] == 1:
        return f"{opening}, but only by leaving the market empty: {figures}"
    if draws.count == 1:
        return f"{opening}: {figures}"
    return f"{opening}: {figures} {_spread(top)}"


def _spread(option: OptionRow) -> str:
    told = f"It is best in {how_often(option['best_share'])} of the draws"
    if option["empty_share"] > 0:
        told += f", and leaves the market empty in {how_often(option['empty_share'])}"
    return (
        f"{told}; nine in ten of its outcomes lie between {number(option['p5'])} and "
        f"{number(option['p95'])}."
    )


def _named(draws: Draws, label: str) -> str:
    """An option that is just the regulator's choice, as a bare number, is told in its words."""
    choice = draws.solved[label].plan.regulator_choice
    if choice and [label] == [str(each) for each in choice.settings.values()]:
        return choice.label
    return label


def under_options(
    findings: Sequence[Finding], labels: Sequence[str], advised: bool = False
) -> list[str]:
    """Each finding, with the options of which it is true."""
    told = []
    for sentence, options in options_by_sentence(findings, advised).items():
        which = "every option" if len(options) == len(labels) else joined(options)
        told.append(f"Under {which}, as written: {sentence}")
    return told


@warning("empty-option", Severity.EMPTY)
def empty_option(say: Wording) -> str:
    return "No operator enters."


def what_is_chosen(draws: Draws) -> list[Finding]:
    """The regulator's choices, under the options that leave it one."""
    chosen = {}
    for label, each in draws.solved.items():
        choice = each.plan.regulator_choice
        if choice and choice.policy != each.written.to_dict().get("regulator", {}).get("policy"):
            chosen[label] = dict(choice.settings)
    choices = list(chosen.values())
    if any(each != choices[0] for each in choices):
        return [_unlike_choices(choices=chosen)]
    if len(chosen) == len(draws.labels):
        return [_same_choice(choice=choices[0])]
    return []


@note("choices-differ")
def _unlike_choices(say: Wording, *, choices: Mapping[str, Mapping[str, int]]) -> str:
    told = joined([f"{label} {spelt(choice)}" for label, choice in choices.items()])
    return f"The regulator chooses anew under each option: {told}."


@note("same-choice")
def _same_choice(say: Wording, *, choice: Mapping[str, int]) -> str:
    told = ", ".join(f"{key}={value}" for key, value in choice.items())
    return f"The regulator chooses the same under every option: {told}."


def who_gains(draws: Draws) -> list[Finding]:
    """From the best of the other options, in place of the first."""
    if not draws.parties:
        return []
    other = next(draws.labels[place] for place in draws.order if place)
    factor, unit = money_scale(draws)
    found = _gains(
        option=other,
        instead_of=draws.labels[0],
        gains={party["name"]: party["gains"][other] for party in draws.parties},
        draws=draws.count,
        is_one_chance=draws.is_one_chance,
        factor=factor,
        unit=unit,
    )
    return [found]


@note("who-gains")
def _gains(
    say: Wording,
    *,
    option: str,
    instead_of: str,
    gains: Mapping[str, Gain],
    draws: int,
    is_one_chance: bool,
    factor: float,
    unit: str,
) -> str:
    sides: dict[str, list[str]] = {"Gain": [], "Lose": [], "No clear change": []}
    for name, gain in gains.items():
        if name == TOTAL:
            continue
        who = "the regulator" if name == THE_REGULATOR else name
        if is_one_chance or gain["low"] <= 0 <= gain["high"]:
            sides["No clear change"].append(who)
        else:
            side = "Gain" if gain["mean"] > 0 else "Lose"
            sides[side].append(f"{who} {number(abs(factor * gain['mean']), 3)}")
    told = [f"Who gains from {option} in place of {instead_of}, in {unit}."]
    told += [f"{side}: {listed(names, 6)}." for side, names in sides.items() if names]
    if TOTAL in gains:
        told.append(_total({key: factor * each for key, each in gains[TOTAL].items()}, draws))
    return " ".join(told)


def _total(gain: Gain, draws: int) -> str:
    if not any(gain.values()):
        return "The total does not change."
    if draws == 1:
        return f"The total changes by {number(gain['mean'], 3)}."
    return f"The total changes by {interval(gain['mean'], gain['low'], gain['high'], signed=True)}."


def what_matters(draws: Draws) -> list[Finding]:
    if not draws.inputs:
        return []
    found = _inputs(
        best=draws.labels[draws.order[0]],
        second=draws.labels[draws.order[1]],
        outcome={each["key"]: each["outcome"] for each in draws.inputs if each["outcome"]},
        lead={each["key"]: each["lead"] for each in draws.inputs if each["lead"]},
        draws=draws.count,
    )
    return [found]


@note("inputs-that-matter")
def _inputs(
    say: Wording,
    *,
    best: str,
    second: str,
    outcome: Mapping[str, float],
    lead: Mapping[str, float],
    draws: int,
) -> str:
    told = (
        "The inputs that matter most, by share of the variance: "
        f"for the outcome of {best}, {_largest(outcome)}; "
        f"for its lead over {second}, {_largest(lead)}."
    )
    if draws < _ENOUGH_DRAWS and not (outcome and lead):
        told += f" With so few draws only a large share can; take {_ENOUGH_DRAWS} or more."
    return told


def _largest(shares: Mapping[str, float]) -> str:
    if not shares:
        return "none stands out from chance"
    keys = sorted(shares, key=lambda key: -shares[key])[:3]
    return listed([f"{key} ({shares[key]:.0%})" for key in keys])


def how_it_was_done(draws: Draws, replications: int) -> list[Finding]:
    found = [
        _method(
            simulated=draws.simulated,
            draws=draws.count,
            replications=replications,
            uncertainty=dict(draws.laws),
        )
    ]
    if draws.left_out:
        found.append(_failed_draws(count=draws.left_out))
    return found


@note("comparison-method")
def _method(
    say: Wording, *, simulated: bool, draws: int, replications: int, uncertainty: Mapping[str, str]
) -> str:
    if not uncertainty:
        how = f"Simulated, {counted(draws, 'replication')}" if simulated else "Theory"
        return f"{how}, on the written figures; --draw makes them uncertain."
    how = f"Simulated, {counted(replications, 'replication')} a draw" if simulated else "Theory"
    drawn = listed([f"{key} = {text}" for key, text in uncertainty.items()], 6)
    return (
        f"{how}. Every option meets the same {counted(draws, 'draw')} of {drawn}. "
        "Any regulator decides on the written figures; an operator knows only its own truth."
    )


@warning("failed-draws", Severity.FRAGILE)
def _failed_draws(say: Wording, *, count: int) -> str:
    return f"{count:,} more failed and are left out, which may bias the answer."


def money_scale(draws: Draws) -> Scale:
    """How the parties' money is shown: per year if it is a flow and a slot has a length."""
    units = draws.units
    accounts = [draws.measures[metric] for metric in draws.accounts.values()]
    account = accounts[0]
    has_no_period = account.per is None and account.unit == (units.money or "")
    if account.per != "slot" and not has_no_period:
        unit = " or ".join(dict.fromkeys(map(unit_of, accounts)))
        return Scale(1.0, unit if units.money else f"money {unit}".strip())
    money = units.money or "money"
    if units.slots_per_year:
        return Scale(units.slots_per_year, f"{money} per year")
    return Scale(1.0, f"{money} per slot")
