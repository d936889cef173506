"""Reads uploaded files into the parts of a spec's site. Nothing is stored."""

from typing import Literal, NotRequired, cast

from flask import Blueprint
from pydantic import Field
from typing_extensions import TypedDict

from chargesweep.files.channels import parse_channel
from chargesweep.files.harvesters import parse_harvester
from chargesweep.files.positions import parse_positions
from chargesweep.model.nodes import Role
from chargesweep_web.api.endpoints import Query, endpoint, uploaded

blueprint = Blueprint("sites", __name__)


class PositionForm(Query):
    role: Role | None = Field(None, description="Which kind to take from a file that has both.")
    columns: str | None = Field(None, description="What the columns hold, as in `id,x,y`.")
    scale: float = Field(1, gt=0, description="Multiplies the coordinates.")


class HarvesterForm(Query):
    columns: str | None = Field(None, description="Columns, units or curve, as in `from=915MHz`.")


class ChannelForm(Query):
    columns: str | None = Field(None, description="The variable or sheet, as in `from=H`.")


class Points(TypedDict):
    """A value for `site.chargers`, `site.sensors` or `site.people`. Coordinates are in metres.

    With a channel, `points` may be left out. An angle that is not known is "".
    """

    points: NotRequired[list[list[float]]]
    ids: NotRequired[list[str]]
    power_w: NotRequired[list[float]]
    capacity_mj: NotRequired[list[float]]
    initial_mj: NotRequired[list[float]]
    azimuth_deg: NotRequired[list[float | Literal[""]]]
    tilt_deg: NotRequired[list[float | Literal[""]]]
    eirp: NotRequired[bool]


class Uncertainty(TypedDict):
    """Of a learnt channel, as `chargesweep learn` writes it."""

    real: list[list[list[float]]]
    imag: list[list[list[float]]]


class ChannelMatrix(TypedDict):
    """A value for `site.channel`: a row for each sensor, and a column for each charger."""

    real: list[list[float]]
    imag: list[list[float]]
    sensor_ids: NotRequired[list[str]]
    charger_ids: NotRequired[list[str]]
    uncertainty: NotRequired[Uncertainty]


class HarvesterTable(TypedDict):
    """A value for `site.harvester`. Efficiencies are from 0 to 1."""

    input_dbm: list[float]
    efficiency: list[float]


@endpoint(blueprint, "POST", "/positions", upload=PositionForm)
def positions(form: PositionForm) -> Points:
    """Read the points of a position file."""
    nodes = parse_positions(*_uploaded(), role=form.role, columns=form.columns, scale=form.scale)
    return cast(Points, nodes.to_dict())


@endpoint(blueprint, "POST", "/harvesters", upload=HarvesterForm)
def harvesters(form: HarvesterForm) -> HarvesterTable:
    """Read a harvester's table of input power and efficiency."""
    return cast(HarvesterTable, parse_harvester(*_uploaded(), columns=form.columns).to_dict())


@endpoint(blueprint, "POST", "/channels", upload=ChannelForm)
def channels(form: ChannelForm) -> ChannelMatrix:
    """Read a measured, ray-traced or learnt channel."""
    return cast(ChannelMatrix, parse_channel(*_uploaded(), columns=form.columns).to_dict())


def _uploaded() -> tuple[bytes, str]:
    file, name = uploaded()
    return file.read(), name
