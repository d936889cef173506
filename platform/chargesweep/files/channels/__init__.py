"""Reads a measured, ray-traced or learnt channel, from a file of any format."""

from chargesweep.errors import InputError, quoted, unknown
from chargesweep.files.channels.arrays import channel_in_arrays
from chargesweep.files.channels.matrices import channel_in_matrix
from chargesweep.files.channels.pairs import channel_in_pairs
from chargesweep.files.choice import Choice, parse_choice, reading
from chargesweep.files.formats import advice
from chargesweep.files.formats.arrays import arrays_in
from chargesweep.files.formats.detection import binary_kind
from chargesweep.files.formats.documents import parse_document
from chargesweep.files.formats.grids import grids_in
from chargesweep.files.formats.tables import Row
from chargesweep.files.formats.text import FilePath, check_size, notices, read_bytes
from chargesweep.files.instances import channel_from
from chargesweep.model.channel.given import Channel
from chargesweep.model.nodes import Nodes


def read_channel(
    path: FilePath,
    *,
    chargers: Nodes | None = None,
    sensors: Nodes | None = None,
    columns: str | None = None,
) -> Channel:
    """The channel in a file. If it fits these nodes only when transposed, it is transposed.

    ``columns`` takes ``from=`` a variable or a sheet, and ``skip=`` a number of lines.
    """
    data, name = read_bytes(path), str(path)
    return parse_channel(data, name, chargers=chargers, sensors=sensors, columns=columns)


def parse_channel(
    data: bytes,
    name: str,
    *,
    chargers: Nodes | None = None,
    sensors: Nodes | None = None,
    columns: str | None = None,
) -> Channel:
    """``read_channel`` for an upload."""
    choice = parse_choice(columns)
    with reading(name, choice):
        check_size(data)
        if choice != Choice(source=choice.source, skip=choice.skip, settings=choice.settings):
            raise InputError("takes only from= and skip=. Name its columns in its header.")
        channel = oriented(_channel(data, name, choice), chargers, sensors)
        channel.matched(chargers, sensors)
        return channel


def oriented(channel: Channel, chargers: Nodes | None, sensors: Nodes | None) -> Channel:
    if channel.uncertainty is not None or _fits(channel, chargers, sensors):
        return channel
    rows, columns = channel.sensor_ids, channel.charger_ids
    turned = Channel(channel.h.T, sensor_ids=columns, charger_ids=rows)
    if not _fits(turned, chargers, sensors):
        return channel
    notices.warning("The channel fits the positions only with a row for each charger: transposed.")
    return turned


def _fits(channel: Channel, chargers: Nodes | None, sensors: Nodes | None) -> bool:
    axes = zip(
        channel.shape, (channel.sensor_ids, channel.charger_ids), (sensors, chargers), strict=True
    )
    for size, ids, nodes in axes:
        named = ids and not all(map(str.isdecimal, ids))
        if nodes and (
            len(nodes) != size or (named and nodes.ids and set(ids or ()) != set(nodes.ids))
        ):
            return False
    return True


def _channel(data: bytes, name: str, choice: Choice) -> Channel:
    kind = binary_kind(data, name)
    if kind == "numpy":
        return channel_in_arrays(arrays_in(data), choice.source)
    if kind == "mat":
        from chargesweep.files.formats.matlab import matlab_arrays

        return channel_in_arrays(matlab_arrays(data, choice.source), choice.source)
    if not kind and data.lstrip(b"\0\xef\xbb\xbf\xfe\xff \t\r\n").startswith(b"{"):
        document = parse_document(data, name)
        return channel_from(document.get("channel", document))
    grid = _sheet(grids_in(data, name, choice.skip), choice.source)
    return channel_in_pairs(grid) or channel_in_matrix(grid)


def _sheet(grids: dict[str, list[Row]], source: str | None) -> list[Row]:
    named = {sheet.casefold(): rows for sheet, rows in grids.items()}
    if source is not None and source.casefold() not in named:
        raise unknown("sheet", source, grids)
    if source is not None or "channel" in named:
        return named[(source or "channel").casefold()]
    filled = [sheet for sheet, rows in grids.items() if any(row.used > 1 for row in rows)]
    if not grids:
        raise InputError("is empty.")
    if filled[1:]:
        raise InputError(
            f"has several sheets: {', '.join(map(quoted, filled))}. Choose one, as in "
            f"{advice.columns(f'from={filled[0]}')}."
        )
    return grids[next(iter(filled or grids))]
