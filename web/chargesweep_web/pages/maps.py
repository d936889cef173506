"""Chargers and sensors, as the maps in static/js draw them."""

import math
from collections.abc import Sequence

from pydantic import BaseModel

from chargesweep.maps.field_map import Box, colour_range_dbm, threshold_w, whole_box
from chargesweep.maps.scenery import Scenery, scenery_of
from chargesweep.model.bounds import out_of_reach, uncovered
from chargesweep.model.instance import Instance
from chargesweep.model.nodes import Nodes


class Places(BaseModel):
    points: list[list[float]] = []
    ids: Sequence[str] | None = None

    @classmethod
    def of(cls, nodes: Nodes | None) -> "Places":
        if nodes is None:
            return cls()
        return cls(points=nodes.points.round(6).tolist() if nodes.placed else [], ids=nodes.ids)


class SiteMap(BaseModel):
    chargers: Places
    sensors: Places
    people: Places = Places()
    scenery: Scenery = Scenery()
    out_of_reach: list[int] = []
    uncovered: list[int] = []
    """Within reach of several chargers together, but of none alone."""


class FieldMap(SiteMap):
    box: Box | None
    """None if there are no positions."""
    colour_range_dbm: tuple[float, float]
    threshold_dbm: float | None


def site_map(instance: Instance) -> SiteMap:
    return SiteMap(
        chargers=Places.of(instance.charger_nodes),
        sensors=Places.of(instance.sensor_nodes),
        people=Places.of(instance.person_nodes),
        scenery=scenery_of(instance),
        out_of_reach=out_of_reach(instance).tolist(),
        uncovered=uncovered(instance).tolist(),
    )


def field_map(instance: Instance) -> FieldMap:
    threshold = threshold_w(instance)
    return FieldMap(
        **dict(site_map(instance)),
        box=whole_box(instance) if instance.placed else None,
        colour_range_dbm=colour_range_dbm(instance),
        threshold_dbm=10 * math.log10(threshold) + 30 if threshold else None,
    )
