import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from bandmarket.cli import main
from bandmarket.markets.common.stressors import USERS_STRESSORS
from bandmarket.policies.registry import ROLES
from bandmarket.scenarios.catalog import MARKETS, users_markets

os.environ["MPLBACKEND"] = "Agg"

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("long", settings.get_profile("quick"), max_examples=600)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def words(self):
        return " ".join(self.out.split())


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line at 80 columns, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(each) for each in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def _forget_what_was_registered():
    before = {role: dict(known.policies) for role, known in ROLES.items()}
    yield
    USERS_STRESSORS.clear()
    for name in users_markets():
        del MARKETS[name]
    for role, known in ROLES.items():
        known.policies.clear()
        known.policies.update(before[role])
