"""Users' code at one moment, and what it declares. An edit makes a new edition."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from chargesweep.errors import InputError
from chargesweep.model.declarations import Declared
from chargesweep.plugins.loading import declared_by
from chargesweep.plugins.sources import Source, read, sources_of


class Version(NamedTuple):
    kind: str
    name: str
    version: str


@dataclass(frozen=True)
class Edition:
    """Text only, so that a process may hold it and pass it on without running any of it."""

    sources: list[Source]
    earlier: dict[Version, Source] = field(default_factory=dict)
    """What the files declared before they were edited. Unfinished sweeps still need it."""

    @classmethod
    def of(cls, files: Iterable[Path]) -> "Edition":
        return cls(sources_of(files))

    @property
    def digests(self) -> dict[str, str]:
        return {source.origin: source.digest for source in self.sources}

    def after_edits(self, declared: Iterable[Version]) -> "Edition | None":
        """The next edition, given what this one declares. None if nothing was edited."""
        now = Edition([read(source.origin) for source in self.sources])
        if now.digests == self.digests:
            return None
        files = {source.digest: source for source in self.sources if source.is_file}
        digests = {each: each.version.rpartition("+")[2] for each in declared}
        kept = {each: files[digest] for each, digest in digests.items() if digest in files}
        return replace(now, earlier=self.earlier | kept)


class Loaded:
    """What an edition declares, by kind and name. What cannot be used is left out.

    ``problems`` says why, and ``broken`` holds those of them that concern a file.
    """

    def __init__(self, edition: Edition, built_in: Mapping[str, Collection[str]]) -> None:
        self.edition = edition
        self.declared: dict[tuple[str, str], Declared] = {}
        self.problems: list[str] = []
        self.broken: list[str] = []
        found: list[tuple[Source, Declared]] = []
        for source in edition.sources:
            try:
                found += [(source, each) for each in declared_by(source)]
            except InputError as error:
                self._report(source, error.message)
        # One that a plug-in imports from another belongs to the one that defines it.
        found.sort(key=lambda pair: (not pair[0].is_file, _file_of(pair[1]) != pair[0].origin))
        in_files = {(each.kind, each.name) for each in edition.earlier}
        for source, each in found:
            kind, name = key = each.description.kind, each.description.name
            first = self.declared.get(key)
            # A file replaces an installed copy, which must not answer for it if it then breaks.
            if (key in in_files and not source.is_file) or (first and _same(first, each)):
                continue
            if first or name in built_in.get(kind, ()):
                self._report(source, f"A plug-in is named {name!r}, which is taken. Rename it.")
                continue
            self.declared[key] = each
            if source.is_file:
                in_files.add(key)

    def find(self, kind: str, name: str, version: str | None = None) -> Declared | None:
        """The present one, or that version, which may be from before an edit."""
        present = self.declared.get((kind, name))
        if version is None or (present and present.description.version == version):
            return present
        source = self.edition.earlier.get(Version(kind, name, version))
        for each in declared_by(source) if source else ():
            if (each.description.kind, each.description.name) == (kind, name):
                return each
        return None

    def _report(self, source: Source, problem: str) -> None:
        self.problems.append(problem)
        if source.is_file:
            self.broken.append(problem)


def _file_of(declared: Declared) -> str | None:
    return getattr(getattr(declared.function, "__code__", None), "co_filename", None)


def _same(one: Declared, other: Declared) -> bool:
    """Whether they are one definition, which two plug-ins have each imported."""
    codes = [getattr(each.function, "__code__", each.function) for each in (one, other)]
    apart = one.description.version != other.description.version
    return apart and _file_of(one) == _file_of(other) and codes[0] == codes[1]
