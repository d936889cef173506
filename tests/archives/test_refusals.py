import io
import json
import random
import zipfile

import pytest

from chargesweep.archives import container
from chargesweep.archives.reading import Archive
from chargesweep.archives.replay import replay
from chargesweep.errors import InputError
from chargesweep.solving.registry import Registry
from chargesweep.store.progress import get_sweep, list_sweeps
from tests.archives.studies import exported, forged, imported, members, zipped
from tests.support.sweeps import stored_results


def replaced(name, change):
    return lambda study: zipped((files := members(study)) | {name: change(files[name])})


def forging(**edits):
    return lambda study: forged(study, **edits)


def last_run(**cells):
    return forging(runs=lambda rows: rows[-1].update(cells))


DAMAGE = [
    (lambda _: b"", "not a zip file"),
    (lambda study: study[:-40], "cut short"),
    (lambda study: zipped({"study.zip": study}), "Unpack it, and try 'study.zip'"),
    (lambda study: zipped(members(study), zipfile.ZIP_BZIP2), "unusual compression"),
    (lambda s: zipped({k: v for k, v in members(s).items() if k != "runs.csv"}), "lacks runs.csv"),
    (replaced("runs.csv", lambda data: data.replace(b"solved", b"failed", 1)), "checksum differs"),
    (replaced("manifest.json", lambda data: data.replace(b'n": 1', b'n": 2')), "Upgrade"),
    (replaced("details.jsonl", lambda _: b"0" * 50_000_001), "over 50 MB"),
    (forging(plan=lambda plan: plan.update(repetitions=10**6)), "the limit is 1,000,000"),
    (forging(plan=lambda plan: plan.update(seed=1)), "differ in seed"),
    (forging(plan=lambda plan: plan["base"].update(power_w=40.0)), "differ in power_w"),
    (forging(plan=lambda plan: plan["base"].update(sensors=10**9)), "sensors"),
    (forging(plan=lambda plan: plan.update(site_data={"sensors": "a.csv"})), "names a file"),
    (forging(plan=lambda plan: plan.update(stops=[1])), "has stops"),
    (forging(runs=lambda rows: rows.pop()), "ends before run 11"),
    (forging(runs=lambda rows: rows.append(rows[0])), "more runs than its plan"),
    (forging(runs=lambda rows: rows.reverse()), "out of order"),
    (last_run(periods="nan"), "periods cannot be 'nan'"),
    (last_run(periods="1000"), "but runs.csv says 1000"),
    (last_run(chargers="9"), "its chargers does not fit"),
    (last_run(status="running"), "cannot have the status"),
    (last_run(status="timeout"), "cannot have periods"),
    (forging(details=lambda lines: lines[-1].update(schedule=[{"phases": "x"}])), "phases"),
    (forging(details=lambda lines: lines.append({"position": 99})), "of no run"),
]


def test_a_damaged_archive_is_refused_with_its_cause_and_stores_nothing(laptop, study):
    for damage, cause in DAMAGE:
        with pytest.raises(InputError, match=cause):
            imported(laptop, damage(study))
    assert (list_sweeps(laptop)[1], stored_results(laptop)) == (0, 0)
    assert imported(laptop, study) == 1


def test_one_that_unpacks_past_the_limit_is_refused_unread(study, monkeypatch):
    monkeypatch.setattr(container, "MAX_UNPACKED_BYTES", len(study))
    with pytest.raises(InputError, match="--no-schedules"):
        Archive(io.BytesIO(study))


def test_a_flipped_bit_is_refused_or_changes_nothing(study):
    whole, rng, refused = list(Archive(io.BytesIO(study)).records()), random.Random(0), 0
    for place in rng.sample(range(len(study)), 300):
        broken = bytearray(study)
        broken[place] ^= 1 << rng.randrange(8)
        try:
            assert list(Archive(io.BytesIO(broken)).records()) == whole
        except InputError:
            refused += 1
    assert refused > 200


def test_one_that_was_zipped_again_by_hand_reads_the_same(laptop, study):
    files = {f"my study/{name}": data for name, data in members(study).items()}
    files |= {"__MACOSX/my study/._manifest.json": b"\0", "my study/plugin.py": b"raise SystemExit"}
    assert exported(laptop, imported(laptop, zipped(files, zipfile.ZIP_STORED))) == study


def test_one_from_before_a_metric_existed_reads(laptop, study):
    older = forged(study, runs=lambda rows: [row.pop("never_share") for row in rows])
    assert get_sweep(laptop, imported(laptop, older)).runs["solved"] == 12


def shortened(study):
    """Run 0 claims one period, and its table agrees."""
    cells = {"periods": "1", "lower_bound": "1", "proven_optimal": "true"}

    def cut(lines):
        lines[0]["schedule"] = [lines[0]["schedule"][0] | {"repeat": 1}]

    return forged(study, details=cut, runs=lambda rows: rows[0].update(cells))


def raised_bound(rows):
    """The worse algorithm claims to be optimal."""
    row = max(rows[2:4], key=lambda row: int(row["periods"]))
    row.update(lower_bound=row["periods"], proven_optimal="true", periods_over_bound="1.0")


def reseeded(study):
    return forged(study, **dict.fromkeys(("spec", "plan"), lambda each: each.update(seed=5)))


@pytest.mark.parametrize(
    ("forge", "fault"),
    [
        (shortened, "run 0 (weight-greedy): its schedule leaves"),
        (last_run(radiated_j="1.0"), "its radiated_j is 1.0, but the replay gives"),
        (forging(runs=raised_bound), "its lower_bound of"),
        (reseeded, "its schedule leaves"),
        (replaced("spec.json", lambda data: json.dumps(json.loads(data))), "checksum differs"),
    ],
    ids=["periods", "metric", "bound", "seed", "checksum"],
)
def test_a_replay_finds_a_forgery_whose_files_agree(study, forge, fault):
    found = replay(Archive(io.BytesIO(forge(study))), Registry())
    assert fault in found.faults[0]
