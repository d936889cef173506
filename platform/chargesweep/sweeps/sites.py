"""A spec's ``[site]``: real points and hardware in place of generated ones."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from chargesweep.errors import InputError, unknown
from chargesweep.files.instances import channel_from, harvester_from, nodes_from
from chargesweep.model.channel.propagation import Propagation
from chargesweep.model.deployments import Site
from chargesweep.model.instance import Instance
from chargesweep.model.nodes import ANTENNA_COLUMNS
from chargesweep.model.parameters import parameters_of

PARTS = ("chargers", "sensors", "harvester", "channel", "people")


def site_from(data: Mapping[str, Any]) -> Site:
    """The site of a spec that holds the points themselves. No path is ever opened here."""
    for name, value in data.items():
        if name not in PARTS:
            raise unknown("key", name, PARTS, "site")
        if isinstance(value, str) or (isinstance(value, Mapping) and "file" in value):
            raise InputError(
                "names a file, which a server never reads. Send the points themselves; "
                "`chargesweep run`, the Python client and the form's upload do that for you.",
                f"site.{name}",
            )
    try:
        site = Site(
            nodes_from(data["chargers"], "chargers") if "chargers" in data else None,
            nodes_from(data["sensors"], "sensors") if "sensors" in data else None,
            harvester_from(data["harvester"]) if "harvester" in data else None,
            channel_from(data["channel"]) if "channel" in data else None,
            nodes_from(data["people"], "people") if "people" in data else None,
        )
        if site.channel is not None:
            whole = Instance(site.chargers, site.sensors, channel=site.channel, people=site.people)
            chargers, sensors = (
                nodes if nodes.to_dict() else None
                for nodes in (whole.charger_nodes, whole.sensor_nodes)
            )
            site = replace(site, chargers=chargers, sensors=sensors, channel=whole.channel)
        for role, nodes in (("chargers", site.chargers), ("sensors", site.sensors)):
            if nodes and not nodes.placed and site.channel is None:
                raise InputError("have no positions. Give them, or give a channel.", role)
    except InputError as error:
        raise error.within("site") from None
    return site


def site_data(site: Site) -> dict[str, Any]:
    """The canonical form, so that the same site gives the same keys however it was written."""
    return {name: part.to_dict() for name in PARTS if (part := getattr(site, name)) is not None}


def without_antennas(data: Mapping[str, Any]) -> dict[str, Any]:
    """``site_data`` as isotropic antennas see it."""
    columns = data.get("chargers", {})
    kept = {name: column for name, column in columns.items() if name not in ANTENNA_COLUMNS}
    return {**data, "chargers": kept} if kept else dict(data)


def settled_by(site: Site) -> dict[str, str]:
    """The parameters that would have no effect on this site, each with the reason."""
    chargers, sensors = site.chargers, site.sensors
    modelled = [*parameters_of(Propagation), "position_error_m", "channel_model"]
    aimed = (
        chargers and chargers.azimuth_deg is not None and not np.isnan(chargers.azimuth_deg).any()
    )
    # Generated nodes have heights if the given ones do.
    raised = [
        nodes and nodes.points.shape[1] == 3 for nodes in (chargers or sensors, sensors or chargers)
    ]
    reasons = [
        (site.people, "the people", ["people"]),
        (aimed, "each charger's azimuth", ["aim"]),
        (raised[0], "the chargers' heights", ["charger_height_m"]),
        (raised[1], "the sensors' heights", ["sensor_height_m"]),
        (site.channel, "the channel", ["chargers", "side_m", "reach_m", "layout", *modelled]),
        (chargers, "the chargers", ["chargers", "side_m"]),
        (sensors and not site.channel, "the sensors", ["sensors", "side_m", "reach_m"]),
        (chargers and sensors, "all positions", ["layout"]),
        (site.harvester, "the harvester", ["efficiency", "threshold_uw"]),
        (chargers and chargers.power_w is not None, "each charger's power", ["power_w"]),
        (sensors and sensors.capacity_mj is not None, "each sensor's capacity", ["capacity_mj"]),
    ]
    return {
        name: f"the site gives {what}" for given, what, names in reasons if given for name in names
    }


def layouts_for(site: Site) -> tuple[str, ...] | None:
    """The layouts that mean something on a partly fixed site; None if all do."""
    if site.sensors:
        return ("uniform", "grid")
    return ("uniform", "clusters") if site.chargers else None
