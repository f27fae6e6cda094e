"""Opening a market to learners. Gymnasium and PettingZoo load only here."""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

from bandmarket.scenarios.loader import Source, load
from bandmarket.simulator.errors import BandmarketError, ScenarioError

if TYPE_CHECKING:
    from bandmarket.analysis.learning.environments import MarketEnv, MarketParallelEnv


def env(scenario: Source, agent: str, render_mode: None = None) -> "MarketEnv":
    """A Gymnasium environment in which a learner takes the place of `agent`'s policy.

    The agent is a bidder, a seller or a provider. In a band, `NAME:contracts` is an operator's
    role as a primary provider. `render_mode` is there for `gymnasium.make`.
    """
    _need_extra()
    from bandmarket.analysis.learning.environments import MarketEnv

    if not isinstance(agent, str):
        raise ScenarioError(f"agent: must be one name, not {agent!r}; parallel_env takes several")
    return MarketEnv(load(scenario), agent, render_mode)


def parallel_env(
    scenario: Source, agents: Sequence[str], render_mode: None = None
) -> "MarketParallelEnv":
    """A PettingZoo environment with a learner for each of `agents`, named as for `env`."""
    _need_extra()
    from bandmarket.analysis.learning.environments import MarketParallelEnv

    names = [agents] if isinstance(agents, str) else list(agents)
    if not names or len(set(names)) < len(names):
        raise ScenarioError(f"agents: must be one or more different names, not {agents!r}")
    return MarketParallelEnv(load(scenario), names, render_mode)


def _need_extra() -> None:
    try:
        if find_spec("gymnasium") and find_spec("pettingzoo"):
            return
    except ImportError:
        pass
    raise BandmarketError(
        "environments need Gymnasium and PettingZoo, from the extra 'learn': "
        'pip install "bandmarket[learn]"'
    )
