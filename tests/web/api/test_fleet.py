"""Workers, caps and choices of version, in the API and on the pages."""

from chargesweep.model.result import Status
from chargesweep.solving.base import Description
from chargesweep.store.plans import load_plan
from chargesweep.sweeps.offers import Offer, requirement
from chargesweep.sweeps.outcomes import Outcome
from chargesweep.sweeps.plan import MODEL_VERSION
from tests.support.apps import AWKWARD, bearer, new_token
from tests.support.sweeps import claimant, made_up, submit, work


def test_only_an_admin_drains_workers_and_sets_caps(team_app, store):
    user, admin = (
        bearer(team_app, new_token(store, n, admin=n == "boss")) for n in ("ada", "boss")
    )
    claimant(store, tags=[AWKWARD])
    changes = {"time_limit_s": 60, "slots": 4, "user_slots": {"Ada": 2}}
    for action in ("drain", "resume"):
        assert user.post(f"/api/v1/workers/1/{action}").status_code == 403
        assert admin.post(f"/api/v1/workers/1/{action}").json["draining"] == (action == "drain")
    assert admin.post(f"/api/v1/workers/{10**30}/drain").status_code == 404
    assert user.patch("/api/v1/caps", json=changes).status_code == 403
    assert admin.patch("/api/v1/caps", json=changes).status_code == 200
    for bad, status in (
        ({"slots": 0}, 422),
        ({"slot": 1}, 422),
        ({"slots": 9, "user_slots": {"x": 1}}, 404),
    ):
        assert admin.patch("/api/v1/caps", json=bad).status_code == status
    assert user.get("/api/v1/caps").json == changes | {"user_slots": {"ada": 2}}
    spec = {"algorithms": ["random"], "worker_tag": "gpu"}
    capped, unseen = user.post("/api/v1/sweeps", json=spec).json["warnings"]
    assert ("60 s" in capped, "the tag 'gpu'" in unseen) == (True, True)
    assert (
        user.post("/api/v1/sweeps", json=spec | {"time_limit_s": 61}).json["field"]
        == "time_limit_s"
    )
    assert "lacks the tag 'gpu'" in user.get("/api/v1/workers").json[0]["passes_over"][0]
    page = user.get("/workers").text
    assert "ada may hold 2 slots" in page
    assert "<b>[red]" not in page
    assert ('id="drain-1"' in page, 'id="drain-1"' in admin.get("/workers").text) == (False, True)
    lifted = admin.patch("/api/v1/caps", json={"slots": None, "user_slots": {"ada": None}})
    assert lifted.json == {"time_limit_s": 60, "slots": None, "user_slots": {}}


def test_retry_takes_timeouts_on_request_and_a_run_names_its_libraries(api, store):
    submit(store, repetitions=2)
    worker = claimant(store, numpy_version="2.1", numba_version="0.6", highs_version="1.9")
    work(store, worker, lambda plan, at: made_up(plan, at) if at else Outcome(Status.TIMEOUT))
    assert "NumPy 2.1, Numba 0.6, HiGHS 1.9" in api.get("/sweeps/1/runs/0").text
    assert "Retry 1 run at a limit" in api.get("/sweeps/1/runs").text
    assert api.get("/api/v1/sweeps/1/runs").json["runs"][0]["highs_version"] == "1.9"
    header, row, _ = (
        line.split(",") for line in api.get("/api/v1/sweeps/1/runs.csv").text.splitlines()
    )
    after = header.index("finished_at") + 1
    assert header[after : after + 3] == ["numpy_version", "numba_version", "highs_version"]
    assert row[after : after + 3] == ["2.1", "0.6", "1.9"]
    assert api.post("/api/v1/sweeps/1/retry").json["runs"]["queued"] == 0
    assert api.post("/api/v1/sweeps/1/retry?timeouts=true").json["runs"]["queued"] == 1


def test_the_form_shows_rival_versions_and_takes_a_choice(team_app, store):
    user = bearer(team_app, new_token(store, "ada"))
    for version in ("1+new", "1+old"):
        plugins = [Description("mine", version, "fixed", "", {})]
        claimant(
            store, version, offer=Offer([requirement("mine", version, MODEL_VERSION)], plugins, [])
        )
    assert [*user.get("/api/v1/algorithms").json[-1]["live_versions"]] == ["1+new", "1+old"]
    assert 'id="rivals-mine"' in user.get("/workers").text
    form = {"entry": "0", "entry.0.name": "mine", "entry.0.chosen": "on", "do": "submit"}
    page = user.post("/sweeps/new", data=form).text
    assert "2 versions of mine" in page
    assert '<option value="1+new">1+new (worker 1 on test-host)' in page
    chosen = form | {"versions.mine": "1+new", "cpu_model": "test"}
    assert user.post("/sweeps/new", data=chosen).status_code == 201
    plan = load_plan(store, 1)
    assert (plan.algorithms[0].version, plan.cpu_model) == ("1+new", "Test CPU")
    page = user.get("/sweeps/new?extend=1").text
    assert '<option value="1+new" selected>' in page
    assert 'value="test"' in page
