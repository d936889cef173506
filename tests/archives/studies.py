"""Sweeps of every kind as archives, and ways to tamper with one."""

import csv
import hashlib
import io
import json
import zipfile

from chargesweep.archives.reading import Archive
from chargesweep.archives.writing import archive_chunks
from chargesweep.store.imports import import_sweep
from chargesweep.store.plans import load_plan, stored_spec
from chargesweep.store.runs import all_records
from tests.support.apps import AWKWARD
from tests.support.sweeps import user_id

SMALL = {"chargers": 3, "sensors": 5, "side_m": 6}
STUDY = {
    "name": AWKWARD,
    "notes": "Two lines,\nand <script>alert(1)</script>",
    "tags": ["a", "充电"],
    "algorithms": ["weight-greedy", {"name": "random-round-pick", "label": AWKWARD}],
    "fixed": {"sensors": 5, "side_m": 6, "capacity_mj": 40},
    "vary": {"chargers": [3, 4]},
    "repetitions": 3,
}


def exported(database, sweep_id):
    spec, plan = stored_spec(database, sweep_id), load_plan(database, sweep_id)
    return b"".join(archive_chunks(spec, plan, all_records(database, sweep_id, plan)))


def imported(database, content):
    archive = Archive(io.BytesIO(content))
    owner = user_id(database, "reader")
    return import_sweep(database, archive.spec, archive.plan, archive.records(), owner)


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", compression) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def forged(content, **edits):
    """With checksums to match. Each edit changes ``spec``, ``plan``, ``runs`` or ``details``."""
    files = members(content)
    for part, edit in edits.items():
        (name,) = [name for name in files if name.startswith(f"{part}.")]
        text = files[name].decode()
        if part == "runs":
            edit(rows := list(csv.DictReader(io.StringIO(text))))
            writer = csv.DictWriter(table := io.StringIO(), rows[0])
            writer.writeheader()
            writer.writerows(rows)
            text = table.getvalue()
        elif part == "details":
            edit(lines := list(map(json.loads, text.splitlines())))
            text = "".join(json.dumps(line) + "\n" for line in lines)
        else:
            edit(document := json.loads(text))
            text = json.dumps(document)
        files[name] = text.encode()
    manifest = json.loads(files.pop("manifest.json"))
    manifest["sha256"] = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    return zipped(files | {"manifest.json": json.dumps(manifest)})
