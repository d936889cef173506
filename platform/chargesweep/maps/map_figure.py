"""A schedule's map as a figure for print. Importing this loads matplotlib."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from chargesweep.errors import InputError
from chargesweep.figures.canvas import PAGE_IN, drawing, render
from chargesweep.maps.field_map import (
    Box,
    colour_range_dbm,
    power_grid,
    threshold_w,
    whole_box,
)
from chargesweep.maps.timeline import Moment, moment
from chargesweep.model.instance import Instance
from chargesweep.model.schedule import Schedule

_ENDINGS = ("png", "pdf", "svg")
_MOST_PANELS = 4
_SIDE_PX = 560
_ON, _FULL = "#FF8C42", "#FFFFFF"


def draw_map(instance: Instance, schedule: Schedule, path: Path) -> None:
    """Write the map of up to four periods, the first and the last among them."""
    ending = path.suffix.lower().removeprefix(".")
    if ending not in _ENDINGS:
        raise InputError(f"cannot tell the format of {path}. End it in .png, .pdf or .svg.")

    content = render(map_figure(instance, schedule), ending)
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another path.") from None


def map_figure(instance: Instance, schedule: Schedule) -> Figure:
    total, box = schedule.periods, whole_box(instance)
    periods = np.linspace(min(1, total), total, min(max(total, 1), _MOST_PANELS)).round()
    aspect = (box.top - box.bottom) / (box.right - box.left)
    columns = 1 if aspect < 0.45 else len(periods) if aspect > 1.6 else min(len(periods), 2)
    rows = math.ceil(len(periods) / columns)
    side_px = _SIDE_PX * (2 if columns == 1 else 1) / max(aspect, 1)
    size = round(side_px), round(side_px * aspect)
    moments = [moment(instance, schedule, int(period)) for period in periods]
    grids = [power_grid(instance, np.array(each.phases, float), box, *size) for each in moments]
    scale = Normalize(*colour_range_dbm(instance))
    with drawing():
        panel_in = min((PAGE_IN - 0.9) / columns - 0.35, 5 / aspect) * aspect + 0.5
        figure = Figure(figsize=(PAGE_IN, rows * panel_in + 0.5), layout="compressed")
        for index, (now, grid) in enumerate(zip(moments, grids, strict=True)):
            axes = figure.add_subplot(rows, columns, index + 1)
            # Smoothing again on the way to the page's pixels keeps that step from aliasing.
            axes.imshow(
                grid.dbm, "viridis", scale, extent=box, origin="lower", interpolation="hanning"
            )
            _nodes(axes, instance, now, box)
            full = f"{now.full:,} of {len(now.fill):,} sensors full"
            title = f"Period {now.period:,} of {total:,}: {full}"
            axes.set_title(title.replace(": ", ":\n") if columns > 2 else title)
            axes.set_xlabel("x (m)" if index + columns >= len(moments) else "")
            axes.set_ylabel("y (m)" if index % columns == 0 else "")
        bar = figure.colorbar(
            ScalarMappable(scale, "viridis"), ax=figure.axes, shrink=0.7, aspect=30, extend="both"
        )
        bar.set_label("Received power (dBm); the line is the threshold")
        bar.ax.axhline(10 * math.log10(max(threshold_w(instance), 1e-18)) + 30, color="white")
        bar.ax.set_ylim(*colour_range_dbm(instance))
        figure.legend(
            handles=_keys(),
            loc="outside upper center",
            ncols=5,
            columnspacing=1.2,
            handletextpad=0.2,
        )
        figure.supxlabel(max((grid.note for grid in grids), key=len), size=6, color="#333333")
    return figure


def _nodes(axes: Axes, instance: Instance, now: Moment, box: Box) -> None:
    size = float(np.clip(1500 / len(now.fill), 0.6, 16))
    fill, phases = np.array(now.fill), np.array(now.phases, float)
    sensors, chargers = instance.sensors[:, :2].T, instance.chargers[:, :2].T
    axes.scatter(sensors[0], sensors[1], s=size, c="black", edgecolors=_FULL, linewidths=size / 32)
    axes.scatter(sensors[0], sensors[1], s=size * fill, c=_FULL, linewidths=0)
    on, size = ~np.isnan(phases), float(np.clip(1500 / len(phases), 2, 26))
    colours = np.where(on, _ON, "#9A9A9A").tolist()
    axes.scatter(
        chargers[0],
        chargers[1],
        s=size,
        c=colours,
        marker="s",
        edgecolors="black",
        linewidths=size / 50,
    )
    hand_m = 0.007 * math.sqrt(size) * max(box.right - box.left, box.top - box.bottom)
    tips = chargers[:, on] + hand_m * np.array([np.cos(phases[on]), np.sin(phases[on])])
    hands = np.array([chargers[:, on], tips])
    axes.plot(hands[:, 0], hands[:, 1], color="black", linewidth=0.15 * math.sqrt(size))
    axes.set(xlim=box[:2], ylim=box[2:])
    # Ticks that changed with the panel's size would outgrow the room that the layout gave them.
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def _keys() -> list[Line2D]:
    def key(label: str, marker: str, colour: str) -> Line2D:
        return Line2D(
            [], [], label=label, marker=marker, ls="none", mfc=colour, mec="#777777", mew=0.3, ms=5
        )

    return [
        key("charger on (hand: phase, 0 is east)", "s", _ON),
        key("charger off", "s", "#9A9A9A"),
        key("sensor, empty", "o", "black"),
        key("sensor, full (white grows as it fills)", "o", _FULL),
    ]
