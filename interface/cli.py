"""The command line. Numerical libraries load only when a command needs them."""

import gc
import io
import sys
from typing import Annotated

import typer

import bandmarket as bm
from bandmarket import terminal
from bandmarket.commands import data, experiments, exploring, grids, incentives, single, starting
from bandmarket.simulator.errors import BandmarketError
from bandmarket.simulator.progress import on_compiling

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,  # whose help gives every flag a type
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"bandmarket {bm.__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Spectrum markets, solved on paper and checked by simulation. Try: bandmarket run lease"""


app.command("list")(starting.list_all)
for _command in (
    starting.init,
    single.solve,
    single.run,
    exploring.explore,
    grids.compare,
    grids.sweep,
    experiments.stress,
    incentives.incentives,
    data.calibrate,
    experiments.reproduce,
    experiments.report,
):
    app.command()(_command)


def _unquoted(argument: str) -> str:
    """cmd.exe passes on the single quotes with which other shells protect a setting."""
    quoted = argument.startswith("'") and argument.endswith("'") and "=" in argument
    return argument[1:-1] if quoted else argument


def main(arguments: list[str] | None = None) -> None:
    gc.set_threshold(100_000)  # importing and compiling make many objects, and little garbage
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the terminal cannot show
    try:
        given = sys.argv[1:] if arguments is None else arguments
        with on_compiling(terminal.print_compiling):
            app(list(map(_unquoted, given)), prog_name="bandmarket")
    except (BandmarketError, OSError) as error:
        terminal.print_error(error)
        sys.exit(terminal.BAD_INPUT)
