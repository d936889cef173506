"""A spec's ``[site]``: real points and hardware in place of generated ones."""

from collections.abc import Mapping
from typing import Any

from chargesweep.errors import InputError, unknown
from chargesweep.files.instances import harvester_from, nodes_from
from chargesweep.model.deployments import Site
from chargesweep.model.instance import Instance

PARTS = ("chargers", "sensors", "harvester")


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
        )
        if site.chargers and site.sensors:
            Instance(site.chargers, site.sensors)
    except InputError as error:
        raise error.within("site") from None
    return site


def site_data(site: Site) -> dict[str, Any]:
    """The canonical form, so that the same site gives the same keys however it was written."""
    return {name: part.to_dict() for name in PARTS if (part := getattr(site, name)) is not None}


def settled_by(site: Site) -> dict[str, str]:
    """The parameters that would have no effect on this site, each with the reason."""
    chargers, sensors = site.chargers, site.sensors
    reasons = [
        (chargers, "the chargers", ["chargers", "side_m"]),
        (sensors, "the sensors", ["sensors", "side_m", "reach_m"]),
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
