"""Matches the ids of a given channel's rows or columns to those of the nodes."""

from collections import Counter
from collections.abc import Sequence

from chargesweep.errors import InputError, quoted
from chargesweep.model.nodes import Nodes


def checked_ids(ids: Sequence[str] | None, count: int, noun: str) -> tuple[str, ...] | None:
    if ids is None:
        return None
    names = tuple(map(str, ids))
    if len(names) != count:
        raise InputError(f"has {len(names):,} ids for {count:,} {noun}s. Give one for each.")
    if twice := _repeated(names):
        raise InputError(f"has {noun} {twice} twice. Give each {noun} an id of its own.")
    return names


def matching(
    ids: Sequence[str] | None, nodes: Nodes | None, noun: str
) -> tuple[slice | list[int], Nodes | None]:
    """Where each node is among the ids, and the nodes, which take the ids if they have none."""
    if ids is None:
        return slice(None), nodes
    if nodes is None:
        return slice(None), Nodes(None, ids)
    own, by_number = nodes.ids, _counting(ids) if len(ids) == len(nodes) else None
    if own is None and by_number is None:
        return slice(None), nodes.changed(ids=ids) if len(ids) == len(nodes) else nodes
    # A program that knew no names numbered them in order, from 0 or from 1.
    numbered = (
        own is None
        or set(own).isdisjoint(ids)
        or bool(_repeated(own))
        or _counting(own) == list(range(len(own)))
    )
    if by_number is not None and numbered:
        return by_number, nodes
    own, place = own or (), {name: index for index, name in enumerate(ids)}
    if twice := _repeated(own):
        raise InputError(f"cannot be matched by id, since the positions have {noun} {twice} twice.")
    remedy = "Use the same ids in both."
    for name in (name for name in own if name not in place):
        raise InputError(f"has no {noun} {quoted(name)}, which the positions have. {remedy}")
    for name in sorted(place.keys() - set(own), key=place.__getitem__):
        raise InputError(f"has {noun} {quoted(name)}, which the positions lack. {remedy}")
    return [place[name] for name in own], nodes


def _counting(ids: Sequence[str]) -> list[int] | None:
    """Where the first, the second and so on are, if the ids count from 0 or from 1."""
    place = {name: index for index, name in enumerate(ids)}
    first = int("0" not in place)
    found = [place.get(str(number), -1) for number in range(first, first + len(ids))]
    return None if -1 in found else found


def _repeated(ids: Sequence[str]) -> str:
    [(name, count)] = Counter(ids).most_common(1)
    return quoted(name) if count > 1 else ""
