import gc
import io
from contextlib import closing
from itertools import islice

import pytest
import sqlalchemy as sa

from chargesweep.analysis.curves import NamedResults, curves
from chargesweep.analysis.view import View
from chargesweep.archives.reading import Archive
from chargesweep.archives.replay import replay
from chargesweep.errors import ConflictError, UnavailableError
from chargesweep.model.result import Status
from chargesweep.solving.registry import Registry
from chargesweep.store import control, fleet, imports, schema, tables
from chargesweep.store.blocks import load_results
from chargesweep.store.database import Database
from chargesweep.store.plans import load_plan
from chargesweep.store.progress import get_sweep, list_sweeps
from chargesweep.store.rounds import advance
from chargesweep.store.runs import all_runs, run_detail
from chargesweep.store.submission import expand
from chargesweep.sweeps.outcomes import TRACEBACK, Outcome, Run
from tests.archives.studies import SMALL, STUDY, exported, imported, members
from tests.support.sweeps import computed, stored_results, submit, work

SITE = {"chargers": [[0, 0], [3, 0]], "sensors": {"points": [[1, 1], [2, 1]], "ids": ["=a", "b"]}}
KINDS = {
    "study": STUDY,
    "site": {"site": SITE, "vary": {"position_error_m": [0, 0.05]}, "repetitions": 2},
    "deadline": {"fixed": SMALL | {"deadline_periods": 2}, "repetitions": 2},
    "bounds": {
        "algorithms": ["column-generation", "exact"],
        "fixed": SMALL | {"capacity_mj": 40, "phase_steps": 2},
        "repetitions": 2,
    },
    "people": {
        "algorithms": ["safe-greedy", "weight-greedy"],
        "fixed": SMALL | {"people": 2, "exposure_limit_w_m2": 0.05},
        "repetitions": 2,
    },
    "belief": {"fixed": SMALL, "vary": {"knowledge": ["exact", "probed"]}, "repetitions": 2},
    "out of reach": {"fixed": {"chargers": 1, "sensors": 3}, "vary": {"power_w": [1e-4, 4]}},
    "in step": {
        "fixed": {"sensors": 4},
        "vary": {"chargers": [3, 4], "side_m": "4 to 5 by 1"},
        "together": [["chargers", "side_m"]],
        "precision": 0.5,
        "repetitions": 40,
    },
}


def finished(database, outcome=computed, **spec):
    sweep_id = submit(database, **spec)
    while expand(database) or work(database, outcome=outcome) or advance(database):
        pass
    return sweep_id


def chart(database, sweep_id):
    return curves([NamedResults(1, "", load_results(database, sweep_id))], View())


@pytest.fixture
def lab(postgres):
    with closing(Database(postgres.new_database())) as database:
        schema.upgrade(database)
        yield database


def test_every_kind_of_sweep_goes_to_postgresql_and_back_unchanged_and_verifies(laptop, lab):
    for kind, spec in KINDS.items():
        first = finished(laptop, **spec)
        archive = exported(laptop, first)
        there = imported(lab, archive)
        back = imported(laptop, exported(lab, there))
        assert exported(laptop, back) == archive, kind
        assert chart(lab, there) == chart(laptop, first), kind
        ours, theirs = get_sweep(laptop, first), get_sweep(lab, there)
        assert (theirs.runs, theirs.status) == (ours.runs, "finished"), kind
        assert (ours.imported, theirs.imported) == (False, True)
        for run, copy in zip(all_runs(laptop, first), all_runs(lab, there), strict=True):
            assert copy.finished_at == pytest.approx(run.finished_at, abs=1e-3, rel=0)
            assert copy.metrics["runtime_s"] == run.metrics["runtime_s"]
        found = replay(Archive(io.BytesIO(archive)), Registry())
        assert (found.faults, found.replayed) == ([], ours.runs["solved"]), kind
    assert get_sweep(lab, there).runs["total"] < 80  # The last one stopped early.
    ours, theirs = (run_detail(*place, 1).schedule for place in ((laptop, 1), (lab, 1)))
    assert ours.to_list() == theirs.to_list()


def test_imported_results_answer_no_other_sweep_and_add_no_worker(database, study):
    copy = imported(database, study)
    assert fleet.list_workers(database) == []
    own = submit(database, **STUDY)
    assert (work(database), get_sweep(database, own).reused) == (12, 0)
    control.delete(database, copy)
    assert (stored_results(database), get_sweep(database, own).runs["solved"]) == (12, 12)


def test_an_overlay_says_which_sweep_was_imported(laptop, study):
    ids = [finished(laptop, **STUDY), imported(laptop, study)]
    both = [NamedResults(each, "", load_results(laptop, each)) for each in ids]
    told = [note.text for note in curves(both, View()).notes if "imported" in note.text]
    assert told == ["Sweep 2 was imported: its results were not computed here."]


def test_an_unfinished_sweep_arrives_cancelled_and_nothing_in_it_is_run_again(laptop):
    failure = Outcome(Status.FAILED, "=it\n'failed'", further={TRACEBACK: "secret_code()"})
    finished(laptop, lambda *_: failure, fixed=SMALL, repetitions=1)
    archive = exported(laptop, 1)
    assert b"secret_code" not in b"".join(members(archive).values())
    copy = imported(laptop, archive)
    assert next(all_runs(laptop, copy)).reason == failure.reason
    with pytest.raises(ConflictError, match="was imported"):
        control.retry(laptop, copy)
    finished(laptop, fixed=SMALL, repetitions=2)
    longer = submit(laptop, fixed=SMALL, repetitions=5)
    copy = imported(laptop, exported(laptop, longer))
    control.delete(laptop, longer)
    sweep = get_sweep(laptop, copy)
    assert (sweep.status, sweep.runs["solved"], sweep.runs["cancelled"]) == ("cancelled", 2, 3)
    with pytest.raises(ConflictError, match="was imported"):
        control.resume(laptop, copy)
    assert work(laptop) == 0


def test_an_import_is_hidden_until_whole_and_a_broken_one_is_cleared_away(
    database, study, monkeypatch
):
    add, seen = imports._add, []

    def failing_at_the_third(connection, *rest):
        if len(seen) == 2:
            raise UnavailableError("The database went away.")
        add(connection, *rest)

    def looking(file):
        seen.append((list_sweeps(database)[1], control.purge(database), stored_results(database)))
        return load(file)

    load = imports.pickle.load
    monkeypatch.setattr(imports, "_CHUNK", 4)
    monkeypatch.setattr(imports, "_add", failing_at_the_third)
    monkeypatch.setattr(imports.pickle, "load", looking)
    with pytest.raises(UnavailableError):
        imported(database, study)
    assert seen == [(0, False, 0), (0, False, 4)]
    with database.read() as connection:
        for table in (tables.sweeps, tables.specs, tables.lanes, tables.runs, tables.results):
            assert connection.scalar(sa.select(sa.func.count()).select_from(table)) == 0


def test_a_sweep_of_many_chunks_is_unchanged_and_is_read_a_chunk_at_a_time(laptop, lab):
    one = computed(load_plan(laptop, submit(laptop, fixed=SMALL, repetitions=1)), 0)
    first = finished(laptop, lambda *_: one, fixed=SMALL, repetitions=2_100, seed=1)
    archive = exported(laptop, first)
    assert exported(laptop, imported(laptop, exported(lab, imported(lab, archive)))) == archive
    for _ in islice(records := Archive(io.BytesIO(archive)).records(), 1_900):
        pass
    assert 0 < sum(type(each) is Run for each in gc.get_objects()) < 1_100
    assert len(list(records)) == 200
