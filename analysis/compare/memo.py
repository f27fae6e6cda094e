"""A comparison in sentences, tables and figures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bandmarket.analysis.compare.findings import Findings
from bandmarket.markets.exhibits import Bars, Exhibit, Figure, Line, Panel, Table
from bandmarket.scenarios.units import Units
from bandmarket.scenarios.words import interval, listed, metric_words, number, spelt

Rows = Sequence[Mapping[str, Any]]

_MOST_DRAWN, _MOST_NOTES = 12, 5


def measure(findings: Findings) -> str:
    """What the options are judged by, with its unit."""
    plan = findings.solved[findings.labels[0]].plan
    unit = plan.unit_of(findings.metric, findings.units, per_slot=True)
    unit = unit.replace("per slot", f"per {findings.units.span(1).removeprefix('1 ') or 'slot'}")
    return metric_words(findings.metric) + f" ({unit})" * bool(unit)


def decision(findings: Findings, options: Rows) -> str:
    leaders, what = findings.leaders(), measure(findings)
    top, second = (options[k] for k in findings.order[:2])
    if all(each["empty_share"] == 1 for each in options):
        return "The market is empty under every option, so none can be preferred."
    level = f"{'mean ' * (len(findings.draws) > 1)}{what}"
    if len(leaders) > 1:
        names = listed([_named(findings, each) for each in leaders], 6)
        means = listed([number(each["mean"]) for each in options if each["label"] in leaders], 6)
        if findings.is_exact_tie():
            other = findings.metric_that_differs()
            hint = f" They differ on {other}; choose that with --metric." * bool(other)
            return f"The options {names} are tied on {level}, at {number(top['mean'])}.{hint}"
        return (
            f"{len(findings.draws):,} draws cannot tell the options {names} apart on {level}: "
            f"{means}. More draws may."
        )
    opening = f"Of {len(options)} options, {_named(findings, top['label'])} is best on {level}: "
    opening += f"{number(top['mean'])}, against {number(second['mean'])} for "
    opening += f"{_named(findings, second['label'])}."
    if len(findings.draws) == 1:
        return opening
    empty = f", and leaves the market empty in {top['empty_share']:.0%}" * (top["empty_share"] > 0)
    return (
        f"{opening} It is best in {top['best_share']:.0%} of the draws{empty}; nine in ten of its "
        f"outcomes lie between {number(top['p5'])} and {number(top['p95'])}."
    )


def _named(findings: Findings, label: str) -> str:
    """A lease that is given in slots is told as a duration too."""
    lease = findings.solved[label].plan.solution.get("lease")
    return findings.units.slots(lease) if lease and label == str(lease) else label


def qualifications(findings: Findings) -> list[str]:
    """What `solve` says of each option as written, the best first, and decisions that differ."""
    told: dict[str, list[str]] = {}
    for label in (findings.labels[k] for k in findings.order):
        plan = findings.solved[label].plan
        for note in [*(each.warning for each in plan.caveats()), *plan.notes]:
            told.setdefault(note, []).append(label)
    notes = [
        f"Under {'every option' if len(labels) == len(findings.labels) else _all(labels)}, "
        f"as written: {note}"
        for note, labels in list(told.items())[:_MOST_NOTES]
    ]
    chosen = {}
    for label, each in findings.solved.items():
        choice = each.plan.commitment().get("regulator.policy")
        if choice and choice != each.written.to_dict()["regulator"]["policy"]:
            chosen[label] = spelt(choice).removeprefix("fixed")
    if len(set(chosen.values())) > 1:
        choices = _all([f"{label} {choice}" for label, choice in chosen.items()])
        notes.insert(0, f"The regulator chooses anew under each option: {choices}.")
    return notes


def _all(labels: Sequence[str]) -> str:
    return "; ".join(labels[:6]) + "; ..." * (len(labels) > 6)


def who_gains(findings: Findings, parties: Rows) -> list[str]:
    first = findings.labels[0]
    other = next(findings.labels[k] for k in findings.order if k)
    sides: dict[str, list[str]] = {"Gain": [], "Lose": [], "No clear change": []}
    factor, period = _period(findings.units)
    total = ""
    for party in parties:
        gain = {key: factor * each for key, each in party["gains"][other].items()}
        clear = not gain["low"] <= 0 <= gain["high"]
        if party["name"] == "Total":
            told = interval(**gain, signed=True) if findings.draws[1:] else number(gain["mean"], 3)
            total = f" The total changes by {told}."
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


def options_table(options: Rows, what: str, draws: int) -> Table:
    rows = [
        [
            each["label"],
            number(each["mean"]),
            f"{number(each['p5'])} to {number(each['p95'])}",
            f"{each['best_share']:.0%}",
            f"{each['empty_share']:.0%}",
            _signed(each["gain"], draws) if k else "-",
        ]
        for k, each in enumerate(options)
    ]
    caption = f"Figures are of {what}. Gain is over the first option"
    if draws == 1:
        rows = [[row[0], row[1], row[5]] for row in rows]
        return Table(
            name="options",
            title="The options",
            caption=f"{caption}.",
            columns=["Option", "Value", "Gain"],
            rows=rows,
        )
    return Table(
        name="options",
        title="The options",
        caption=f"{caption}, paired, with the 95% interval of its mean. The percentiles show "
        "how far outcomes spread. Best is the share of draws that it wins outright, and "
        "Empty the share with no one in the market.",
        columns=["Option", "Mean", "5th to 95th", "Best", "Empty", "Gain"],
        rows=rows,
    )


def exhibits(findings: Findings, options: Rows, parties: Rows, inputs: Rows) -> list[Exhibit]:
    found: list[Exhibit] = [_outcomes(findings, options)]
    if parties:
        found += _parties(findings, parties)
    if shown := [each for each in inputs if each["outcome"] or each["lead"]][:_MOST_DRAWN]:
        best, second = (findings.labels[k] for k in findings.order[:2])
        series = {"outcome": f"Outcome of {best}", "lead": f"Lead over {second}"}
        names = [_in_words(each["key"]) for each in shown]
        layers = [
            Bars(label=label, names=names, values=[100 * each[field] for each in shown])
            for field, label in series.items()
            if any(each[field] for each in shown)
        ]
        found.append(
            Figure(
                name="inputs",
                title="Which uncertain inputs matter most",
                caption="The share of the variance over draws that each input explains by itself. "
                "Shares that chance could give are shown as zero.",
                panels=[Panel(layers=layers, x_label="Share of the variance (%)")],
            )
        )
    return found


def _outcomes(findings: Findings, options: Rows) -> Figure:
    what, spread = measure(findings), len(findings.draws) > 1
    axis = what[0].upper() + what[1:]
    ranges = [(each["mean"], each["p5"], each["p95"]) for each in options]
    bars = Bars.of(findings.labels, [(m, min(m, lo), max(m, hi)) for m, lo, hi in ranges])
    panels = [Panel(layers=[bars], x_label=axis)]
    if spread and np.ptp(findings.values, axis=1).any():
        shares = 100 * np.arange(1, len(findings.draws) + 1) / len(findings.draws)
        alike: dict[tuple[float, ...], list[str]] = {}  # whose curves would hide each other
        for k in sorted(findings.order[:8]):
            values = tuple(float(f"{each:.9g}") for each in np.sort(findings.values[k]))
            alike.setdefault(values, []).append(findings.labels[k])
        curves = [
            Line(label=_all(names), x=x, y=shares, style="steps") for x, names in alike.items()
        ]
        panels.append(Panel(layers=curves, x_label=axis, y_label="Draws at or below this (%)"))
    caption = "Bars are means, and whiskers run from the 5th to the 95th percentile of the draws."
    return Figure(
        name="options", title="What each option gives", caption=caption * spread, panels=panels
    )


def _parties(findings: Findings, parties: Rows) -> list[Exhibit]:
    (first, *others), (factor, period) = findings.labels, _period(findings.units)
    caption = (
        f"Changes from {first}, in {period}. An operator's is in profit, where a market has that."
    )
    columns = ["Party", f"Under {first}", *(f"Change under {each}" for each in others)]
    rows = [
        [each["name"], factor * each["first"], *(factor * each["gains"][k]["mean"] for k in others)]
        for each in parties
    ]
    table = Table(
        name="parties", title="Who gains and who loses", caption=caption, columns=columns, rows=rows
    )
    drawn = [*parties[:-2][:_MOST_DRAWN], *parties[-2:]]
    layers = [
        Bars.of(
            [each["name"] for each in drawn],
            [[factor * end for end in each["gains"][label].values()] for each in drawn],
            label,
        )
        for label in others[:6]
    ]
    panel = Panel(layers=layers, x_label=f"Change from {first} ({period})")
    whiskers = "Whiskers are paired 95% intervals." * (len(findings.draws) > 1)
    return [
        Figure(name="parties", title="Gains and losses", caption=whiskers, panels=[panel]),
        table,
    ]


def _in_words(key: str) -> str:
    """`operators.national.time_constant` as "national: time constant"."""
    return ": ".join(key.split(".")[key.count(".") > 1 :]).replace("_", " ")


def _period(units: Units) -> tuple[float, str]:
    """The slots that money is told over, and its unit."""
    return (
        units.slots_per_year or 1.0,
        f"{units.money or 'money'} per {'year' if units.slots_per_year else 'slot'}",
    )


def _signed(gain: Mapping[str, float], draws: int) -> str:
    mean = "+" * (gain["mean"] > 0) + number(gain["mean"], 3)
    return mean + f" ({number(gain['low'], 3)} to {number(gain['high'], 3)})" * (draws > 1)
