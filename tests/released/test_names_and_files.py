"""What a release offered and stored still works. Run as a script, it adds documented names."""

import enum
import importlib
import inspect
import json
import re
import shutil
import tomllib
import typing
from pathlib import Path

import pandas as pd
import pytest
import typer

import bandmarket as bm
from bandmarket.agents.guards import _Guard
from bandmarket.agents.model import MarketModel
from bandmarket.agents.operator import Operator
from bandmarket.agents.participant import Participant
from bandmarket.analysis.learning.environments import MarketEnv, MarketParallelEnv
from bandmarket.cli import app
from bandmarket.markets.registry import market_named
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.catalog import MARKETS
from bandmarket.scenarios.readers.reading import Reading
from bandmarket.scenarios.schema import Section

RELEASED = Path(__file__).parent
ROOT = RELEASED.parent.parent
KINDS = {"command", "bm", "toolkit"}
SHOWN = "plot tables report to_dict save"
MEMBERS = {
    "Scenario": "replace to_dict to_toml files in_place",
    "Result": f"{SHOWN} decision solution notes comparison metrics differs replications scenario "
    "timing plan answer findings measures places",
    "Sweep": f"{SHOWN} results points failures axes scenario answer findings measures",
    "Comparison": f"{SHOWN} decision best metric options parties inputs failures sweep scenarios "
    "answer findings measures scorecard practically_tied places",
    "Stress": f"{SHOWN} results ranking sentences metric scenario "
    "answer findings measures failures",
    "Incentives": f"{SHOWN} agents results failures scenario answer findings measures",
    "Reproduction": f"{SHOWN} claims",
    "Calibration": f"{SHOWN} scenario series misfits warnings notes to_toml",
}
MODEL = "step run_for run_until run_model measure agent running slot slots_done fork"
POLICIES = ("lease", "relicensing", "tiered", "sellers", "contracts")
VIEWS = {
    "policies.bidding": "Auction EpochOutcome Prospect Forecast Present Value",
    "policies.auctions": "Book Uniform Vickrey PayAsBid",
    "policies.q_learning": "QLearning",
    "policies.robust": "Robust",
    "analysis.learning.scoring": "Score",
    "policies.sharing": "Pool",
    "policies.preemption": "Arrival",
    "simulator.recorder": "Event SlotRecord",
}


def signature(name, thing):
    """A line for each parameter, so that a new one leaves the old lines as they were."""
    yield name
    made = inspect.isclass(thing) and not (
        issubclass(thing, Exception | enum.Enum) or getattr(thing, "_is_protocol", False)
    )
    if inspect.isfunction(thing) or made:
        for place, each in enumerate(inspect.signature(thing).parameters.values()):
            where = "" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else f"{place}: "
            default = getattr(each.default, "__name__", repr(each.default))
            yield f"{name}({where}{each.name}{'' if each.default is each.empty else '=' + default})"


def members(name, kind, wanted):
    fields = {field for base in kind.__mro__ for field in inspect.get_annotations(base)}
    own = {*vars(kind), *fields} - {"observables", "subscribers"}  # which Mesa 3.5 adds to a model
    own -= {each for each, value in vars(kind).items() if isinstance(value, _Guard)}  # by bm.model
    for member in wanted or [each for each in own if each[0] != "_"]:
        if member in fields or hasattr(kind, member):
            yield from signature(f"{name}.{member}", getattr(kind, member, None))


def keys(name, annotation):
    if (
        inspect.isclass(annotation)
        and not typing.get_args(annotation)
        and issubclass(annotation, Section)
    ):
        for key, field in annotation.model_fields.items():
            yield f"{name}.{key}"
            yield from keys(f"{name}.{key}", field.annotation)
    for inner in typing.get_args(annotation):
        yield from keys(name, inner)


def public_names():
    yield from members("model", MarketModel, MODEL.split())
    yield from members("agent", Participant, ["revenue", "received", "paid", "profit", "policy"])
    yield from members("operator", Operator, ["licences", "demand", "served"])
    yield from members("env", MarketEnv, ["reset", "step", "view", "policy", "score"])
    yield from members(
        "parallel_env", MarketParallelEnv, ["reset", "step", "views", "policy", "score"]
    )
    for name in bm.__all__:
        if name in MEMBERS:
            yield from members(f"bm.{name}", getattr(bm, name), MEMBERS[name].split())
        else:
            yield from signature(f"bm.{name}", getattr(bm, name))
    for place in [
        *VIEWS,
        "markets.toolkit",
        *(f"policies.{each}" for each in POLICIES),
    ]:
        module = importlib.import_module(f"bandmarket.{place}")
        for name in VIEWS[place].split() if place in VIEWS else module.__all__:
            yield from signature(f"{place}.{name}", thing := getattr(module, name))
            yield from members(f"{place}.{name}", thing, None) if inspect.isclass(thing) else ()
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        flags = (flag for each in command.params for flag in [*each.opts, *each.secondary_opts])
        yield from (f"command {name} {flag}" for flag in flags if flag.startswith("-"))
    for name in MARKETS:
        market = market_named(name)
        for key in keys(f"key {name}", market.scenario):
            if market.one_rule or not key.startswith(f"key {name}.places"):
                yield key
    yield from keys("key reading", Reading)
    for role, known in ROLES.items():
        yield from (f"policy {role}.{known.method} {name}" for name in known.built_in)


def promised():
    return set((RELEASED / "public.txt").read_text().splitlines())


def documented(names):
    """Those whose last word the manual shows as code."""
    manual = "\n".join(page.read_text() for page in ROOT.glob("docs/**/*.md"))
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", manual, re.DOTALL))
    words = set(re.findall(r"\w+", code)) | set(re.findall(r"[\w-]+", code)) | {"self"}

    def is_shown(name):
        path, _, parameter = name.removesuffix(")").partition("(")
        parts = [*re.split(r"[. ]", path)[-2:], parameter.partition("=")[0].rpartition(" ")[2]]
        return words.issuperset(filter(None, parts[1:])) and parts[0] in words | KINDS

    return set(filter(is_shown, names))


def test_every_released_name_and_signature_is_kept():
    assert promised() - set(public_names()) == set()


def test_every_released_module_can_be_imported():
    for name in (RELEASED / "modules-873561c.txt").read_text().split():
        assert importlib.import_module(name).__name__.startswith("bandmarket")
    assert importlib.import_module("bandmarket.analysis.sweeps.sweep").sweep is bm.sweep


def test_every_documented_name_is_promised():
    assert documented(public_names()) - promised() == set(), "run this file as a script"


@pytest.mark.parametrize(
    "market", ["lease", "tiered", "sellers", "contracts", "band", "relicensing"]
)
def test_a_released_scenario_opens_whole_and_runs(market):
    path = RELEASED / "format-1" / f"{market}.toml"
    scenario = bm.load(path)
    assert holds(scenario.to_dict(), tomllib.loads(path.read_text()))
    assert bm.run(scenario).metrics["utilization"].simulated > 0


def holds(new, old):
    """Whether `new` has all of `old`; it may have more keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize(
    "kind", ["run", "run-relicensing", "sweep", "stress", "incentives", "study"]
)
def test_a_released_result_opens_whole(kind, tmp_path):
    folder = shutil.copytree(RELEASED / "format-1" / kind, tmp_path / kind)
    result = bm.load_result(folder)
    assert holds(result.to_dict(), json.loads((folder / "summary.json").read_text()))
    assert "<img" in bm.report(folder).read_text()
    result.save(tmp_path / "again")
    for table in folder.glob("*.csv"):
        old = pd.read_csv(table)
        assert pd.read_csv(tmp_path / "again" / table.name)[old.columns].equals(old)
    if kind.startswith("run"):
        assert bm.run(result.scenario).solution["lease"] == result.solution["lease"]


if __name__ == "__main__":
    names = sorted(promised() | documented(public_names()))
    (RELEASED / "public.txt").write_text("".join(f"{name}\n" for name in names))
