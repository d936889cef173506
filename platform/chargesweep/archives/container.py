"""The zip file of an archive: its manifest, its members and their checksums."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from chargesweep.errors import InputError, quoted
from chargesweep.figures.tables import Outbox
from chargesweep.files.formats.documents import parse_json
from chargesweep.files.formats.text import naming
from chargesweep.limits import MAX_LINE_BYTES, MAX_RUNS, MAX_UNPACKED_BYTES
from chargesweep.version import __version__

FORMAT, FORMAT_VERSION = "chargesweep-archive", 1
MANIFEST = "manifest.json"
SPEC, PLAN, RUNS, DETAILS = MEMBERS = "spec.json", "plan.json", "runs.csv", "details.jsonl"
AGAIN = "Get the archive again from whoever exported it."
_MOST_LINES = 10 * MAX_RUNS
_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


def zipped(members: Iterable[tuple[str, Iterable[bytes]]]) -> Iterator[bytes]:
    """Streamed, with the manifest last. The same members give the same bytes."""
    outbox: Any = Outbox()
    digests = {}
    with zipfile.ZipFile(outbox, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, chunks in members:
            digest = hashlib.sha256()
            with archive.open(name, "w", force_zip64=name in (RUNS, DETAILS)) as member:
                for chunk in chunks:
                    digest.update(chunk)
                    member.write(chunk)
                    if packed := outbox.emptied():
                        yield packed
            digests[name] = digest.hexdigest()
        manifest = {"format": FORMAT, "format_version": FORMAT_VERSION}
        manifest |= {"chargesweep_version": __version__, "sha256": digests}
        with archive.open(MANIFEST, "w") as member:
            member.write(json.dumps(manifest, indent=1).encode())
        for entry in archive.infolist():
            entry.external_attr = 0o644 << 16
    yield outbox.emptied()


class Container:
    """Nothing is ever unpacked to disk, so a member's name cannot reach a path.

    The members may lie in a folder and among other files, as when it was zipped again by hand.
    """

    def __init__(self, file: IO[bytes]) -> None:
        try:
            self._zip = zipfile.ZipFile(file)
        except _FAULTS:
            raise InputError(
                "is not a zip file, or was cut short. `chargesweep export ID study.zip` writes an "
                "archive."
            ) from None
        self._entries = _entries(self._zip)
        size = sum(entry.file_size for entry in self._entries.values())
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"unpacks to {size / 1e9:,.1f} GB; the limit is {MAX_UNPACKED_BYTES // 10**9} GB. "
                "Export the sweep with --no-schedules."
            )
        self._digests = _digests_in(self.document(MANIFEST))

    def changed(self) -> list[str]:
        """The members that are not as they were exported."""
        found = []
        for name in MEMBERS:
            digest = hashlib.sha256()
            with naming(name):
                for line in self.lines(name):
                    digest.update(line)
            if digest.hexdigest() != self._digests.get(name):
                found.append(name)
        return found

    def lines(self, name: str) -> Iterator[bytes]:
        with self._opened(name) as member:
            for _ in range(_MOST_LINES):
                if not (line := member.readline(MAX_LINE_BYTES + 1)):
                    return
                yield _within_limit(line)
        raise InputError(f"has more lines than {MAX_RUNS:,} runs, the limit, can have.")

    def document(self, name: str) -> dict[str, Any]:
        with naming(name):
            with self._opened(name) as member:
                content = _within_limit(member.read(MAX_LINE_BYTES + 1))
            document = parse_json(text_of(content))
            if not isinstance(document, dict):
                raise InputError(f"must hold a JSON object. {AGAIN}")
            return document

    @contextmanager
    def _opened(self, name: str) -> Iterator[IO[bytes]]:
        entry = self._entries[name]
        if entry.flag_bits & 1:
            raise InputError("has a password. Unpack the archive, and zip it without one.")
        # The others can unpack without bound in one step.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("has an unusual compression. Zip it again with plain Deflate.")
        try:
            with self._zip.open(entry) as member:
                yield member
        except InputError:
            raise
        except _FAULTS:
            raise InputError(f"is damaged. {AGAIN}") from None


def text_of(content: bytes) -> str:
    try:
        return content.decode().removeprefix("\ufeff")
    except UnicodeDecodeError:
        raise InputError(f"is not UTF-8 text. {AGAIN}") from None


def _within_limit(content: bytes) -> bytes:
    if len(content) > MAX_LINE_BYTES:
        raise InputError(f"has a record of over {MAX_LINE_BYTES // 10**6} MB, which is the limit.")
    return content


def _entries(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    # Some Windows programs write backslashes.
    paths = [(each.filename.replace("\\", "/").rpartition("/"), each) for each in archive.filelist]
    folders = [folder for (folder, _, name), _ in paths if name == MANIFEST]
    if len(folders) > 1:
        raise InputError(f"holds {len(folders):,} archives. Zip each one's folder by itself.")
    if not folders:
        inner = [name for (_, _, name), _ in paths if name.lower().endswith(".zip")]
        remedy = "`chargesweep export ID study.zip` writes one."
        remedy = f"Unpack it, and try {quoted(inner[0])}." if inner else remedy
        raise InputError(f"has no {MANIFEST}, so it is not a chargesweep archive. {remedy}")
    entries = {}
    for wanted in (MANIFEST, *MEMBERS):
        found = [each for (folder, _, name), each in paths if [folder, name] == [*folders, wanted]]
        if len(found) != 1:
            raise InputError(f"{'holds more than one' if found else 'lacks'} {wanted}. {AGAIN}")
        entries[wanted] = found[0]
    return entries


def _digests_in(manifest: dict[str, Any]) -> dict[str, Any]:
    version, digests = manifest.get("format_version"), manifest.get("sha256")
    if manifest.get("format") != FORMAT or not isinstance(version, int):
        raise InputError(f"is not a chargesweep archive: its {MANIFEST} is another program's.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"has format {version}, from chargesweep {quoted(manifest.get('chargesweep_version'))}"
            f", and this one reads up to {FORMAT_VERSION}. Upgrade chargesweep."
        )
    return digests if isinstance(digests, dict) else {}
