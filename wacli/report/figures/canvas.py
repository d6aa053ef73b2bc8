"""Sheets of panels in one style, and their bytes.

The margins are worked out here, since matplotlib's layout engines take longer than the drawing.
"""

import gc
import io
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from wacli.core.arrays import Bools
from wacli.report.content import Chart, shortened

Item = TypeVar("Item")

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK = PALETTE = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#222222",
)  # fmt: skip
GREY = "#808080"
_MARKERS = "os^Dv<>P"
WIDTH = 7.2  # inches: the text of an A4 or Letter page
_CHARACTER = 0.064  # inches, of a tick label or a legend
_MOST_SHEETS = 20
_MOST_VECTOR_POINTS = 1500

_STYLE = {
    "font.size": 8,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,  # a user's label may hold dollar signs
    "axes.titlesize": 8,
    "axes.titlepad": 3,
    "axes.titley": 1.0,
    "axes.linewidth": 0.5,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 2.6,
    "lines.markeredgewidth": 0.6,
    "legend.fontsize": 7,
    "legend.frameon": False,
    **{f"{axis}tick.labelsize": 7 for axis in "xy"},
    **{f"{axis}tick.major.{key}": 2 for axis in "xy" for key in ("size", "pad")},
    **{f"{axis}tick.major.width": 0.5 for axis in "xy"},
    "svg.fonttype": "none",
    "svg.hashsalt": "wacli",
}
_UNDATED: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None},
    "png": {},
}


@contextmanager
def house_style() -> Iterator[None]:
    """Figures are made and saved in here, so that nobody's matplotlibrc changes them."""
    usual = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    settings: Any = usual | _STYLE
    with matplotlib.rc_context(settings), warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # such as of a letter that the font lacks
        thresholds = gc.get_threshold()
        gc.set_threshold(200_000, 1, 1)  # at the usual rate, collecting takes a sixth of the time
        try:
            yield
        finally:
            gc.set_threshold(*thresholds)


def saved(figure: Figure, format: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=format, dpi=200, metadata=_UNDATED[format])
    return file.getvalue()


def _tick_text(value: float, _: object = None) -> str:
    text = f"{value:.6g}" if abs(value) > 1e-15 else "0"
    return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-").replace("-", "−")


def _ticks(axis: Axis, count: int, whole: bool = False) -> None:
    axis.set_major_locator(
        MaxNLocator(count, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2)
    )
    axis.set_major_formatter(FuncFormatter(_tick_text))


def whole_numbers(axis: Axis, count: int = 10) -> None:
    _ticks(axis, count, whole=True)


def log_scale(ax: Axes, which: str, low: float, high: float) -> None:
    """With plain numbers for ticks, and these values in view."""
    ax.set(**{f"{which}scale": "log", f"{which}lim": (low / 1.12, high * 1.12)})
    axis = ax.xaxis if which == "x" else ax.yaxis
    _ticks(axis, 4)
    if high > 8 * low:
        steps = (1,) if high > 200 * low else (1, 3) if high > 30 * low else (1, 2, 5)
        axis.set_major_locator(LogLocator(subs=steps, numticks=6))
    axis.set_minor_locator(NullLocator())


def series_style(index: int) -> dict[str, Any]:
    """Shapes differ as well as colours, for print in grey."""
    return {"color": PALETTE[index % len(PALETTE)], "marker": _MARKERS[index % len(_MARKERS)]}


def is_dense(values: ArrayLike) -> bool:
    """So many points are drawn as a bitmap, which keeps an SVG or a PDF small."""
    return np.size(values) > _MOST_VECTOR_POINTS


def points(ax: Axes, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
    if np.isfinite(y).any():
        ax.plot(x, y, **{"color": INK, "marker": "o", "ls": "", "rasterized": is_dense(y), **style})


def cloud(ax: Axes, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
    """Points that overlap, and so are fainter the more there are."""
    alpha = float(np.clip(12 / math.sqrt(np.size(y) + 1), 0.12, 0.7))
    faint = {"color": GREY, "alpha": alpha, "mew": 0, "ms": 3, "rasterized": np.size(y) > 300}
    points(ax, x, y, **faint | style)


def _alone(known: Bools) -> Bools:
    beside = np.pad(known, 1)
    return np.asarray(known & ~beside[:-2] & ~beside[2:])


def series(ax: Axes, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
    """A line with gaps. A value between two gaps would have no length, so it gets a point."""
    ax.plot(x, y, **style)
    alone = _alone(np.isfinite(y))
    points(ax, np.asarray(x)[alone], np.asarray(y)[alone], color=style["color"], ms=1.5)


def band(ax: Axes, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, **style: Any) -> None:
    """A value with no neighbour would have no area, so it gets a bar."""
    x, lower, upper = (np.asarray(values, dtype=float) for values in (x, lower, upper))
    known = np.isfinite(lower) & np.isfinite(upper)
    if not known.any():
        return
    style = {"color": BLUE, "alpha": 0.2, **style}
    ax.fill_between(x, lower, upper, where=known.tolist(), lw=0, **style)
    if (alone := _alone(known)).any():
        style.pop("label", None)
        ax.vlines(x[alone], lower[alone], upper[alone], lw=2.5, **style)


def keep_in_view(ax: Axes, values: ArrayLike, room: float = 1.0) -> None:
    """Cut off limits so wide that they would flatten the values, and never magnify rounding."""
    known = np.asarray(values, dtype=float)
    if (known := known[np.isfinite(known)]).size:
        low, high = known.min(), known.max()
        size = max(abs(low), abs(high)) or 1.0
        reach = room * max(high - low, 0.3 * size)
        bottom, top = ax.get_ylim()
        least = 0.005 * size
        ax.set_ylim(
            min(max(bottom, low - reach), low - least), max(min(top, high + reach), high + least)
        )


def zero_line(ax: Axes, at: float = 0.0) -> None:
    ax.axhline(at, color=GREY, lw=0.5, zorder=1)


def label(text: str, most: int = 48) -> str:
    """A user's text for a legend, which would drop one that starts with an underscore."""
    return (" " if text.startswith("_") else "") + shortened(text, most)


def categories(ax: Axes, names: Sequence[str]) -> None:
    """Down the side, the first at the top."""
    ax.set_yticks(range(len(names)), [shortened(name, 28) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)


class Canvas:
    """Panels in rows, under one legend of whatever was drawn with a label."""

    def __init__(self, count: int = 1, columns: int = 1, height: float = 2.8) -> None:
        self.figure = Figure()
        self.columns, self.height = min(columns, count), height
        self.axes = [self.figure.add_axes((0, 0, 1, 1)) for _ in range(count)]
        self.right = 0.2  # inches
        for ax in self.axes:
            whole_numbers(ax.xaxis, max(12 // self.columns, 3) + (self.columns > 2))
            _ticks(ax.yaxis, 5 if height < 1.5 else 6)

    @property
    def ax(self) -> Axes:
        return self.axes[0]

    def real_x(self) -> None:
        for ax in self.axes:
            _ticks(ax.xaxis, max(10 // self.columns, 4))

    def chart(self, name: str, caption: str, x: str = "", y: str = "", same: str = "") -> Chart:
        """`same` names the axes, as in 'xy', that only the panels at the edge need to show."""
        count, columns = len(self.axes), self.columns
        for place, ax in enumerate(self.axes):
            if "x" in same and place + columns < count:
                ax.tick_params(labelbottom=False)
            if "y" in same and place % columns:
                ax.yaxis.set_major_locator(NullLocator())
        has_x_label, has_y_label = (
            any(getattr(ax, f"get_{axis}label")() for ax in self.axes) for axis in "xy"
        )
        ticks = max(map(_widest_tick, self.axes)) * _CHARACTER + 0.12 + 0.2 * has_y_label
        left, across = ticks + (0.25 if y else 0) + 0.04, 0.12 if "y" in same else ticks + 0.12
        title = 0.2 if any(ax.get_title() for ax in self.axes) else 0.08
        below = 0.2 + 0.2 * has_x_label
        down, bottom = (
            title + (0.06 if "x" in same else below + 0.08 * has_x_label),
            below + (0.2 if x else 0),
        )
        width = (WIDTH - left - self.right - across * (columns - 1)) / columns
        rows = math.ceil(count / columns)
        top = bottom + rows * (self.height + down) - down
        whole = top + title + self._legend()
        self.figure.set_size_inches(WIDTH, whole)
        for place, ax in enumerate(self.axes):
            row, column = divmod(place, columns)
            start = left + column * (width + across), top - row * (self.height + down) - self.height
            ax.set_position(
                (start[0] / WIDTH, start[1] / whole, width / WIDTH, self.height / whole)
            )
            ax.set_title(shortened(ax.get_title(), int((width + 0.2) / 0.066)))
            ax.xaxis.set_label_coords(0.5, -0.22 / self.height)
            ax.yaxis.set_label_coords((0.18 - ticks) / width, 0.5)
        middle = (left + WIDTH - self.right) / 2 / WIDTH, (bottom + top) / 2 / whole
        self.figure.text(middle[0], 0.06 / whole, x, ha="center", va="bottom")
        self.figure.text(0.06 / WIDTH, middle[1], y, rotation=90, ha="left", va="center")
        return Chart(name, caption, self.figure)

    def _legend(self) -> float:
        """Returns the height that it takes."""
        handles: dict[str, Any] = {}
        for ax in self.axes:
            for handle, text in zip(*ax.get_legend_handles_labels(), strict=True):
                handles.setdefault(text, handle)
        if not handles:
            return 0.02
        widths = [len(text) * _CHARACTER * 0.9 + 0.45 for text in handles]
        columns = len(widths) if sum(widths) < WIDTH else max(int(WIDTH / max(widths)), 1)
        self.figure.legend(
            handles.values(),
            handles,
            loc="upper center",
            ncols=columns,
            columnspacing=1.4,
            handletextpad=0.5,
            borderaxespad=0.2,
        )
        return 0.12 + 0.15 * math.ceil(len(handles) / columns)


def _widest_tick(ax: Axes) -> int:
    low, high = sorted(ax.get_ylim())
    shown = [float(at) for at in ax.yaxis.get_majorticklocs() if low <= at <= high]
    return max(map(len, ax.yaxis.get_major_formatter().format_ticks(shown)), default=0)


def parts(
    name: str, caption: str, items: Sequence[Item], most: int
) -> Iterator[tuple[str, str, Sequence[Item]]]:
    """Share out what one sheet cannot hold, each part with its own name and caption."""
    if len(items) > most * _MOST_SHEETS:
        caption += f" Only the first {most * _MOST_SHEETS} of {len(items)} are drawn."
        items = items[: most * _MOST_SHEETS]
    count = math.ceil(len(items) / most)
    for number in range(count):
        part = items[len(items) * number // count : len(items) * (number + 1) // count]
        if count == 1:
            yield name, caption, part
        else:
            yield f"{name}-{number + 1}", f"{caption} Part {number + 1} of {count}.", part


def panels(
    name: str,
    caption: str,
    items: Sequence[Item],
    draw: Callable[[Axes, Item], object],
    x: str,
    y: str,
    same: str = "x",
    columns: int = 4,
) -> Iterator[Chart]:
    """A panel for each item, over as many sheets as keep them legible."""
    rows = 6 if columns == 4 else 4
    for part_name, part_caption, part in parts(name, caption, items, rows * columns):
        across = min(columns, len(part) if len(part) < 4 else math.ceil(math.sqrt(len(part))))
        canvas = Canvas(len(part), across, {1: 3.0, 2: 2.0, 3: 1.45, 4: 1.05}[across])
        for ax, item in zip(canvas.axes, part, strict=True):
            draw(ax, item)
        yield canvas.chart(part_name, part_caption, x, y, same)
