"""A schedule's map as a figure for print. Importing this loads matplotlib."""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle, Wedge
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from chargesweep.errors import InputError
from chargesweep.figures.canvas import PAGE_IN, PrintFigure, drawing, render
from chargesweep.maps.field_map import (
    Box,
    colour_range_dbm,
    power_grid,
    whole_box,
)
from chargesweep.maps.scenery import NO_FIELD, Scenery, scenery_of
from chargesweep.maps.timeline import Moment, moment
from chargesweep.model.instance import Instance
from chargesweep.model.schedule import Schedule

_ENDINGS = ("png", "pdf", "svg")
_MOST_PANELS = 4
_SIDE_PX = 560
_ON, _FULL = "#FF8C42", "#FFFFFF"
_GROUND, _WALL, _PERSON = "#55627A", "#C9C9C9", "#FF6FB5"
_MOST_LABELS = 60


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
    total = schedule.periods
    periods = np.linspace(min(1, total), total, min(max(total, 1), _MOST_PANELS)).round()
    moments = [moment(instance, schedule, int(period)) for period in periods]
    titles = [
        f"Period {now.period:,} of {total:,}: {now.full:,} of {len(now.fill):,} sensors full"
        for now in moments
    ]
    if not instance.placed:
        return _bars(instance, moments, titles)
    box, scenery = whole_box(instance), scenery_of(instance)
    aspect = (box.top - box.bottom) / (box.right - box.left)
    columns = 1 if aspect < 0.45 else len(periods) if aspect > 1.6 else min(len(periods), 2)
    rows = math.ceil(len(periods) / columns)
    side_px = _SIDE_PX * (2 if columns == 1 else 1) / max(aspect, 1)
    size, notes = (round(side_px), round(side_px * aspect)), [NO_FIELD * (not scenery.has_field)]
    scale = Normalize(*colour_range_dbm(instance))
    with drawing():
        panel_in = min((PAGE_IN - 0.9) / columns - 0.35, 5 / aspect) * aspect + 0.5
        figure = PrintFigure(figsize=(PAGE_IN, rows * panel_in + 0.5), layout="compressed")
        for index, (now, title) in enumerate(zip(moments, titles, strict=True)):
            axes = figure.add_subplot(rows, columns, index + 1, facecolor=_GROUND, aspect="equal")
            if scenery.has_field:
                phases = np.array(now.phases, float)
                grid = power_grid(instance, phases, box, *size, levels=now.levels)
                notes.append(grid.note)
                # Smoothing again on the way to the page's pixels keeps that step from aliasing.
                axes.imshow(
                    grid.dbm, "viridis", scale, extent=box, origin="lower", interpolation="hanning"
                )
            _scenery(axes, instance, scenery, now, box)
            _nodes(axes, instance, now, box)
            axes.set_title(title.replace(": ", ":\n") if columns > 2 else title)
            axes.set_xlabel("x (m)" if index + columns >= len(moments) else "")
            axes.set_ylabel("y (m)" if index % columns == 0 else "")
        if scenery.has_field:
            _colour_bar(figure, instance, scale)
        keys = _keys(instance, scenery)
        figure.legend(
            handles=keys, loc="outside upper center", ncols=4, columnspacing=1.2, handletextpad=0.2
        )
        figure.supxlabel(max(notes, key=len), size=6, color="#333333")
    return figure


def _colour_bar(figure: Figure, instance: Instance, scale: Normalize) -> None:
    bar = figure.colorbar(
        ScalarMappable(scale, "viridis"), ax=figure.axes, shrink=0.7, aspect=30, extend="both"
    )
    bar.set_label("Received power (dBm); the line is the threshold")
    bar.ax.axhline(10 * math.log10(max(instance.threshold_w, 1e-18)) + 30, color="white")
    bar.ax.set_ylim(*colour_range_dbm(instance))


def _bars(instance: Instance, moments: list[Moment], titles: list[str]) -> Figure:
    """Without positions, each sensor is a bar."""
    count, ids = len(instance.sensors), instance.sensor_nodes.ids
    with drawing():
        figure = PrintFigure(figsize=(PAGE_IN, 1.1 * len(moments) + 0.8), layout="constrained")
        panels = figure.subplots(len(moments), sharex=True, squeeze=False)[:, 0]
        for axes, now, title in zip(panels, moments, titles, strict=True):
            if count <= _MOST_LABELS:
                axes.bar(range(count), np.multiply(now.fill, 100), color=_GROUND)
            else:
                axes.stairs(
                    np.multiply(now.fill, 100), np.arange(count + 1) - 0.5, fill=True, color=_GROUND
                )
            axes.set(title=title, ylim=(0, 100), ylabel="Charge (%)", xlim=(-0.7, count - 0.3))
        panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
        if ids and count <= _MOST_LABELS:
            panels[-1].set_xticks(
                range(count), [i[:12] for i in ids], rotation=90, parse_math=False
            )
        panels[-1].set_xlabel("Sensor")
    return figure


def _scenery(axes: Axes, instance: Instance, scenery: Scenery, now: Moment, box: Box) -> None:
    if scenery.room_m:
        axes.add_patch(Rectangle((0, 0), *scenery.room_m, fill=False, edgecolor=_WALL, lw=1.5))
    reach_m, half = (
        0.07 * max(box.right - box.left, box.top - box.bottom),
        scenery.beamwidth_deg / 2,
    )
    for point, aim in zip(instance.chargers[:, :2], scenery.azimuths_deg, strict=False):
        axes.add_patch(Wedge(point, reach_m, aim - half, aim + half, fill=False, ec=_ON, lw=0.7))
    people, limit = instance.people, scenery.exposure_limit_w_m2
    axes.scatter(
        people[:, 0], people[:, 1], 22, _PERSON, marker="^", edgecolors="black", linewidths=0.4
    )
    highest: list[int] = np.argsort(now.exposure_w_m2)[-_MOST_LABELS:].tolist() if limit else []
    for person in highest:
        axes.annotate(
            f"{now.exposure_w_m2[person] / (limit or 1):.0%}",
            (people[person, 0], people[person, 1]),
            (0, 4),
            textcoords="offset points",
            ha="center",
            size=5,
            color="white",
            path_effects=[withStroke(linewidth=1.2, foreground="black")],
        )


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


def _keys(instance: Instance, scenery: Scenery) -> list[Line2D]:
    def key(label: str, marker: str, colour: str) -> Line2D:
        return Line2D(
            [], [], label=label, marker=marker, ls="none", mfc=colour, mec="#777777", mew=0.3, ms=5
        )

    person = "person" + ", with their share of the limit" * bool(scenery.exposure_limit_w_m2)
    return [
        key("charger on (hand: phase, 0 is east)", "s", _ON),
        key("charger off", "s", "#9A9A9A"),
        key("sensor, empty", "o", "black"),
        key("sensor, full (white grows as it fills)", "o", _FULL),
        *[key(person, "^", _PERSON)] * bool(len(instance.people)),
        *[Line2D([], [], label="beam", color=_ON, lw=0.7)] * bool(scenery.azimuths_deg),
        *[Line2D([], [], label="wall", color=_WALL)] * bool(scenery.room_m),
    ]
