"""`calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

import bandmarket as bm
from bandmarket import options, terminal
from bandmarket.simulator.errors import ScenarioError

_MARKETS = "lease, relicensing, tiered, band or contracts"


def _reading(words: str, metavar: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=metavar, help=words, rich_help_panel="Only if the file needs them")


def calibrate(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Traffic: CSV, TSV, xlsx or Parquet.")
    ],
    market: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"Required: {_MARKETS}.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the scenario, and the fit's plots.")
    ] = None,
    replay: Annotated[
        bool, typer.Option("--replay", help="Have agents meet the traffic itself.")
    ] = False,
    slot: Annotated[
        str | None,
        typer.Option(metavar="LENGTH", help="A slot's length, as 1h or a number of rows."),
    ] = None,
    aggregate: Annotated[
        str | None, typer.Option(metavar="HOW", help="A slot is its readings' mean, or sum.")
    ] = None,
    scale: Annotated[float, typer.Option(metavar="X", help="Multiply the traffic by this.")] = 1.0,
    top: Annotated[
        int | None, typer.Option(metavar="N", help="Keep only the N busiest series.")
    ] = None,
    states: Annotated[int, typer.Option(metavar="N", help="The most states of a chain.")] = 10,
    time: Annotated[
        str | None, _reading("The column of times, or DATE,HOUR, or none.", "COL")
    ] = None,
    series: Annotated[
        list[str] | None,
        _reading("A column that names the series, or none; may be repeated.", "COL"),
    ] = None,
    value: Annotated[
        list[str] | None, _reading("A column of traffic; may be repeated.", "COL")
    ] = None,
    header: Annotated[bool | None, _reading("Whether the table starts with names.", "")] = None,
    sheet: Annotated[str | None, _reading("The sheet of an xlsx file.", "NAME")] = None,
    encoding: Annotated[str | None, _reading("A code page, as in cp1251.", "NAME")] = None,
    decimal: Annotated[str | None, _reading("point or comma.", "MARK")] = None,
    dates: Annotated[str | None, _reading("day-first, month-first or year-first.", "ORDER")] = None,
    timezone: Annotated[str | None, _reading("Of local times, as in Europe/Rome.", "ZONE")] = None,
    duplicates: Annotated[
        str | None, _reading("Merge rows of one time: mean, sum or max.", "HOW")
    ] = None,
    step: Annotated[str | None, _reading("How far apart rows with no times are.", "LENGTH")] = None,
    columns: Annotated[
        str | None, _reading("What numbered columns are: times (of day) or series.", "WHAT")
    ] = None,
    force: options.Force = False,
    all_rows: options.AllRows = False,
    as_json: options.Json = False,
    explain: options.Explain = False,
) -> None:
    """Write a scenario from recorded traffic."""
    if market is None:
        raise ScenarioError(f"say which market to fit, with --market {_MARKETS}")
    with terminal.working("Reading"):
        result = bm.calibrate(
            file,
            market,
            scale=scale,
            states=states,
            top=top,
            replay=replay,
            out=out,
            force=force,
            time=time,
            series=series or None,
            value=value or None,
            header=header,
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
            dates=dates,
            timezone=timezone,
            duplicates=duplicates,
            step=step,
            columns=columns,
            slot=slot,
            aggregate=aggregate,
        )
    if as_json:
        where = {"file": str(out)} if out else {"scenario": result.to_toml()}
        return terminal.print_json(result.to_dict() | where)
    terminal.print_result(result, None, as_json, all_rows, explain)
    if out:
        terminal.say(
            f"Wrote {out}, and plots of the fit in {out.with_suffix('.fit.html')}.", "bold"
        )
        terminal.say(f"Check the values marked ASSUMED, then: bandmarket run {out}")
    else:
        terminal.say("Add --out FILE.toml to write the scenario, and plots of the fit.", "bold")
