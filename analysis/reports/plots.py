"""Laying out a figure's panels with Matplotlib."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import matplotlib.figure
from matplotlib import ticker, transforms
from matplotlib.axes import Axes

from bandmarket.analysis.reports import fonts
from bandmarket.analysis.reports.layers import Canvas, draw, plain
from bandmarket.analysis.reports.palette import COLOURS, Palette
from bandmarket.analysis.reports.places import drawing
from bandmarket.markets.common.exhibits import Bars, Figure, Panel, Spans

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#8a94a3",
    "axes.formatter.limits": (-5, 8),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.prop_cycle": mpl.rcsetup.cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 9.5,
    "grid.color": "#e8ebef",
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "bandmarket",
    "text.parse_math": True,
    "text.usetex": False,
}
_WIDTH = 8.0
_LONGEST_LEGEND = 16


def render_all(figure: Figure, forms: Sequence[str], palette: Palette) -> dict[str, bytes]:
    """The figure, laid out once, as a file of each type in `forms`: "svg", "pdf" or "png"."""
    files = {}
    with mpl.rc_context(_style_for(figure)), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        sheet = matplotlib.figure.Figure()
        _lay_out(figure, sheet, palette)
        for form in forms:
            buffer = io.BytesIO()
            date_key = "CreationDate" if form == "pdf" else "Date"
            sheet.savefig(buffer, format=form, dpi=130, metadata={date_key: None})
            sheet.set_layout_engine(None)
            files[form] = buffer.getvalue()
        if figure.map and "svg" in files:
            files["svg"] = drawing.with_names(files["svg"], figure.map, sheet)
    return files


def show(figure: Figure, palette: Palette) -> matplotlib.figure.Figure:
    """The figure under pyplot's care, ready for `plt.show()`, `savefig` or a notebook."""
    from matplotlib import pyplot

    # The first figure starts the backend, whose settings must outlast the context.
    sheet = pyplot.figure()
    with mpl.rc_context(_style_for(figure)):
        _lay_out(figure, sheet, palette)
        sheet.suptitle(plain(figure.title), fontweight="bold")
    if "inline" in mpl.get_backend():
        pyplot.close(sheet)  # or the notebook would show it twice
    return sheet


def _style_for(figure: Figure) -> dict[Any, Any]:
    return _STYLE | fonts.settings_for(figure.model_dump_json())


def _lay_out(figure: Figure, sheet: matplotlib.figure.Figure, palette: Palette) -> None:
    columns = min(figure.columns, len(figure.panels))
    rows = [figure.panels[at : at + columns] for at in range(0, len(figure.panels), columns)]
    usual = _usual_height(figure)
    heights = [max(_height(panel, usual) for panel in row) for row in rows]
    sheet.set_size_inches(_WIDTH, sum(heights))
    sheet.set_layout_engine("constrained", h_pad=0.08)
    grid = sheet.add_gridspec(len(rows), columns, height_ratios=heights)
    for index, panel in enumerate(figure.panels):
        first = sheet.axes[0] if figure.share_x and index else None
        axes = sheet.add_subplot(grid[divmod(index, columns)], sharex=first)
        _draw_panel(panel, axes, palette, narrow=columns > 1)


def _usual_height(figure: Figure) -> float:
    if figure.map:
        return drawing.height_of(figure.map, _WIDTH)
    if len(figure.panels) == 1:
        return 3.8
    return 1.9 if figure.share_x else 3.0


def _height(panel: Panel, usual: float) -> float:
    """A panel of named rows grows with them."""
    rows = max((len(each.rows) for each in panel.layers if isinstance(each, Spans)), default=0)
    rows += sum(len(each.names) for each in panel.layers if isinstance(each, Bars))
    return min(7.0, usual / 3 + 0.2 * rows) if rows else usual


def _draw_panel(panel: Panel, axes: Axes, palette: Palette, narrow: bool) -> None:
    if panel.x_scale == "log":
        axes.set_xscale("log")
    bar_layers = sum(isinstance(layer, Bars) for layer in panel.layers)
    canvas = Canvas(axes=axes, palette=palette, title=panel.title, bar_layers=bar_layers)
    for layer in panel.layers:
        draw(layer, canvas)
    _fit_scales(panel, axes)
    _place_ticks(panel, axes, narrow)
    axes.set(xlabel=plain(panel.x_label), ylabel=plain(panel.y_label), title=plain(panel.title))
    if canvas.legend:
        _add_legend(canvas, narrow)


def _fit_scales(panel: Panel, axes: Axes) -> None:
    """Those that depend on what was drawn."""
    if panel.x_scale == "symlog":  # linear for the smallest thousandth of the range
        reach = max(map(abs, axes.get_xlim()))
        axes.set_xscale("symlog", linthresh=10.0 ** (math.ceil(math.log10(reach)) - 4))
    if panel.y_scale == "symlog":
        top = max(axes.dataLim.y1, 0.1)
        axes.set_yscale("symlog", linthresh=0.1, linscale=0.5)
        axes.set_ylim(-0.03, 1.6 * top)
        axes.yaxis.set_major_formatter("{x:,.10g}")


def _place_ticks(panel: Panel, axes: Axes, narrow: bool) -> None:
    low, high = axes.get_xlim()
    has_long_numbers = abs(high) >= 1e4
    if panel.x_scale != "linear" or has_long_numbers:
        axes.xaxis.set_major_formatter("{x:,.10g}")
    if narrow and panel.x_scale == "linear" and has_long_numbers:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(3))
    if max(map(abs, axes.get_ylim())) >= 1e4:
        axes.yaxis.set_major_formatter("{x:,.10g}")
    if panel.x_scale == "log":
        roomy_decades = 2 if narrow or high >= 1e5 else 3.5
        steps = [1.0]
        if math.log10(high / low) < roomy_decades:
            steps += [2.0, 5.0]
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps))
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def _add_legend(canvas: Canvas, narrow: bool) -> None:
    """Beside the panel if there is room, and otherwise under it."""
    axes = canvas.axes
    names, handles = zip(*list(canvas.legend.items())[:_LONGEST_LEGEND], strict=True)
    labels = [plain(textwrap.fill(name, 26), 60) for name in names]
    if not (narrow or canvas.has_colour_bar):
        axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1.0, 1.0))
        return
    drop = transforms.ScaledTranslation(0, -0.42, axes.figure.dpi_scale_trans)
    axes.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=axes.transAxes + drop,
        ncols=2 if narrow else 4,
        fontsize=8.5,
    )
