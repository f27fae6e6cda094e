"""`explore`."""

import webbrowser
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

import bandmarket as bm
from bandmarket import options, terminal
from bandmarket.simulator.errors import BandmarketError


def explore(
    scenario: Annotated[
        str, typer.Argument(metavar="[SCENARIO]", help="The one to open with: a name or a file.")
    ] = "lease",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="By default, any that is free.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
) -> None:
    """Change a scenario in your browser, and watch the answer follow."""
    if not find_spec("shiny"):
        raise BandmarketError(
            "this needs Shiny, from the extra 'explore': pip install \"bandmarket[explore]\""
        )
    from bandmarket.explorer.hosting import host
    from bandmarket.scenarios.catalog import bundled

    opening = options.load_scenario(scenario, settings, plugins)
    opening.check_one_place("the explorer")
    first = {Path(scenario).name: opening}
    others = {name: bm.load(path) for name, path in bundled().items() if name not in first}
    others = {name: each for name, each in others.items() if not each.many_places}

    def ready(address: str) -> None:
        terminal.say(f"The explorer is at {address} (Ctrl-C stops it)")
        if not no_browser:
            webbrowser.open(address)

    host(first | others, port, ready)
