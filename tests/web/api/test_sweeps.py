import io
import json
import socket
import tomllib

import pytest
from prometheus_client.parser import text_string_to_metric_families

from chargesweep.limits import MAX_BYTES
from chargesweep.model.result import Status
from chargesweep.sweeps.outcomes import Outcome
from chargesweep.sweeps.spec import PARAMETERS
from tests.support.apps import AWKWARD, app_on
from tests.support.sweeps import claimant, work

SWEEPS = "/api/v1/sweeps"
SPEC = {"algorithms": ["weight-greedy"], "repetitions": 2, "vary": {"chargers": [8, 12]}}


def test_a_sweep_is_accepted_while_the_broker_is_down(api):
    answer = api.post(SWEEPS, json=SPEC)
    assert answer.status_code == 201
    sweep = api.get(answer.location).json
    assert sweep["runs"] == dict.fromkeys(Status, 0) | {"total": 4, "queued": 4}
    assert (sweep["status"], sweep["owner"]) == ("queued", "local")
    assert "No worker" in sweep["blocked"]


def test_the_answer_does_not_wait_for_a_silent_broker(store, sqlite_url, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"redis://127.0.0.1:{silent.getsockname()[1]}/0"
        with app_on(sqlite_url, tmp_path, local=True, broker_url=url) as app:
            client = app.test_client()
            assert client.post(SWEEPS, json=SPEC).status_code == 201
            silent.settimeout(60)
            with silent.accept()[0] as waker:
                assert waker.recv(65536)
                # It has not given up, so the request cannot have waited for that.
                with pytest.raises(BlockingIOError):  # noqa: PT012
                    while waker.recv(65536, socket.MSG_DONTWAIT):
                        pass


def test_a_preview_counts_and_warns_but_stores_nothing(api):
    site = {"chargers": [[0, 0]], "sensors": [[1, 0], [900, 0]]}
    spec = {"algorithms": ["random", "weight-greedy"], "repetitions": 3, "site": site}
    preview = api.post(f"{SWEEPS}/preview", json=spec).json
    assert preview["runs"] == 6
    assert 6 * 300 < preview["storage_bytes"] < 6 * 1000
    assert "(900, 0)" in preview["warnings"][0]
    assert api.get(SWEEPS).json == {"sweeps": [], "total": 0}
    assert api.post(SWEEPS, json=spec).json["warnings"] == preview["warnings"]


def test_a_run_whose_schedule_was_dropped_keeps_its_numbers_and_says_so(api, store):
    api.post(SWEEPS, json=SPEC)
    work(store)
    run, before = f"{SWEEPS}/1/runs/0", api.get(f"{SWEEPS}/1/runs.csv").text
    periods = sum(step["repeat"] for step in api.get(run).json["schedule"])
    assert api.post(f"{SWEEPS}/1/drop-schedules").json["schedules"] == 4
    assert api.get(f"{SWEEPS}/1/runs.csv").text == before
    assert api.get(run).json["schedule"] is None
    for part in ("result.json", "timeline", "field?period=1"):
        refusal = api.get(f"{run}/{part}")
        assert (refusal.status_code, "not kept" in refusal.json["message"]) == (409, True)
    page = api.get("/sweeps/1/runs/0").text
    assert f'id="periods">{periods}<' in page
    assert 'id="dropped"' in page
    assert api.post(f"{SWEEPS}/9/drop-schedules").status_code == 404


def test_bad_bodies_are_refused_with_their_field(api):
    start = '{"algorithms": ["random"], '
    cases = {
        start + '"vary": {"chargerz": [1]}}': ("vary.chargerz", "Did you mean 'chargers'"),
        start + '"repetitions": 1000001}': ("repetitions", "1,000,000"),
        start + '"fixed": {"side_m": NaN}}': ("fixed.side_m", "must be a number"),
        start + '"time_limit_s": 1e999}': ("time_limit_s", "finite"),
        start + '"notes": "\\u0000"}': ("notes", "NUL"),
        start + '"site": {"sensors": "points.csv"}}': ("site.sensors", "never reads"),
        start + '"name": "\\ud800"}': ("", "half a character"),
        start + '"seed": ' + "9" * 5000 + "}": ("", "thousands of digits"),
        "[" * 100_000: ("", "nested"),
        "[]": ("", "must be a table"),
        "": ("", "not valid JSON"),
        b"\xff{}": ("", "UTF-8"),
    }
    for body, (field, words) in cases.items():
        answer = api.post(SWEEPS, data=body, content_type="application/json")
        assert (answer.status_code, answer.json["field"]) == (422, field), body[:80]
        assert words in answer.json["message"]
    assert api.post(SWEEPS, data=json.dumps(SPEC)).status_code == 415
    large = api.post(SWEEPS, data=" " * (MAX_BYTES + 1), content_type="application/json")
    assert (large.status_code, "10 MB" in large.json["message"]) == (413, True)
    assert api.get(SWEEPS).json["total"] == 0


def test_programs_get_json_errors_and_people_get_pages(api):
    assert api.get(f"{SWEEPS}/{10**30}").status_code == 404
    assert api.get("/api/v1/nothing").json["message"]
    wrong = api.put(SWEEPS)
    assert (wrong.status_code, "POST" in wrong.allow, wrong.is_json) == (405, True, True)
    page = api.get("/sweeps/7")
    assert (page.status_code, page.mimetype) == (404, "text/html")
    assert "There is no sweep 7" in page.text


def test_steering_a_sweep(api, store):
    sweep = api.post(SWEEPS, json=SPEC).location
    assert api.post(f"{sweep}/pause").json["status"] == "paused"
    assert work(store) == 0
    assert api.post(f"{sweep}/cancel").json["runs"]["cancelled"] == 4
    assert api.post(f"{sweep}/pause").status_code == 409
    assert api.post(f"{sweep}/resume").json["status"] == "queued"
    work(store, outcome=lambda *_: Outcome(Status.FAILED, "it broke"))
    assert api.post(f"{sweep}/retry").json["runs"]["queued"] == 4
    assert [run["reason"] for run in api.get(f"{sweep}/runs/0").json["history"]] == ["it broke"]
    assert api.delete(sweep).status_code == 204
    assert api.get(sweep).status_code == 404


def test_edits_show_in_searches_and_in_the_spec(api):
    first = api.post(SWEEPS, json=SPEC).location
    api.post(SWEEPS, json={"algorithms": ["random"], "name": "1+1 ab"})
    changes = {"name": AWKWARD, "notes": "line\nline", "tags": ["图"], "priority": 5}
    assert changes.items() <= api.patch(first, json=changes).json.items()
    assert api.patch(first, json={"seed": 1}).json["field"] == "seed"
    assert api.patch(first, json={"name": " "}).json["field"] == "name"
    assert api.get(f"{first}/spec").json == SPEC | changes
    assert tomllib.loads(api.get(f"{first}/spec.toml").text) == SPEC | changes

    def found(**query):
        return [sweep["id"] for sweep in api.get(SWEEPS, query_string=query).json["sweeps"]]

    assert found(search="_%&") == found(tag="图") == found(limit=1, offset=1) == [1]
    assert found(algorithm="random") == found(limit=1) == [2]
    assert found(owner="local", status="queued", tag="") == [2, 1]
    assert found(owner="other") == found(status="finished") == found(offset=10**30) == []
    assert api.get(SWEEPS, query_string={"status": "done"}).json["field"] == "status"


def test_uploads_become_a_site(api):
    def upload(route, text, **form):
        return api.post(f"/api/v1/{route}", data={"file": (io.BytesIO(text), "a.csv"), **form})

    sensors = upload("positions", b"7 100 200\n9 300 50\n", columns="id,x,y", scale="0.01").json
    assert sensors == {"points": [[1, 2], [3, 0.5]], "ids": ["7", "9"]}
    harvester = upload("harvesters", b"input_dbm,efficiency\n-20,0.1\n10,0.5\n").json
    assert harvester == {"input_dbm": [-20, 10], "efficiency": [0.1, 0.5]}
    spec = {"algorithms": ["random"], "site": {"sensors": sensors, "harvester": harvester}}
    assert api.post(SWEEPS, json=spec).status_code == 201
    channel = upload("channels", b"sensor,charger,real,imag\ns,c,0.01,-0.02\n").json
    assert (channel["real"], channel["imag"], channel["sensor_ids"]) == ([[0.01]], [[-0.02]], ["s"])
    assert api.post(SWEEPS, json=spec | {"site": {"channel": channel}}).status_code == 201
    assert upload("positions", b"1,2\n", scale="nan").json["field"] == "scale"
    assert upload("positions", b"").status_code == 422
    assert upload("positions", b"1" * MAX_BYTES).status_code == 413
    assert api.post("/api/v1/positions").json["field"] == "file"


def test_the_catalogue_and_the_document_come_from_the_declarations(api):
    algorithms = {each["name"]: each for each in api.get("/api/v1/algorithms").json}
    assert "phase_steps" in [option["name"] for option in algorithms["weight-greedy"]["options"]]
    groups = api.get("/api/v1/parameters").json
    assert {each["name"] for group in groups.values() for each in group} == set(PARAMETERS)
    for preset in api.get("/api/v1/presets").json:
        assert api.post(f"{SWEEPS}/preview", json=preset["spec"]).json["runs"] > 0
    document = api.get("/api/v1/openapi.json").json
    fixed = document["components"]["schemas"]["Spec"]["properties"]["fixed"]["properties"]
    assert fixed["chargers"]["maximum"] == PARAMETERS["chargers"].high
    rules = [rule for rule in api.application.url_map.iter_rules() if "/api/" in rule.rule]
    # All but the document itself and its page.
    assert sum(map(len, document["paths"].values())) == len(rules) - 2
    page = api.get("/api/v1/docs").text
    assert all(path in page for path in document["paths"])


def test_metrics_and_workers_follow_the_store(api, store):
    api.post(SWEEPS, json=SPEC)
    work(store, claimant(store), outcome=lambda *_: Outcome(Status.SKIPPED, "declined"))
    api.post(SWEEPS, json=SPEC | {"seed": 1, "repetitions": 3})
    samples = {
        (sample.name, sample.labels.get("status")): sample.value
        for family in text_string_to_metric_families(api.get("/metrics").text)
        for sample in family.samples
    }
    assert samples["chargesweep_runs", "skipped"] == 4
    assert samples["chargesweep_runs", "queued"] == 6
    assert samples["chargesweep_sweeps", "finished"] == samples["chargesweep_workers", None] == 1
    [worker] = api.get("/api/v1/workers").json
    assert (worker["host"], worker["alive"]) == ("test-host", True)


def test_an_outage_is_a_503_that_gives_nothing_away(postgres, tmp_path):
    with app_on(postgres.url("absent"), tmp_path, local=True) as app:
        answers = [app.test_client().get(path) for path in ("/healthz", SWEEPS, "/")]
    assert answers[0].json == dict.fromkeys(("status", "database", "broker"), "unavailable")
    for answer in answers:
        assert answer.status_code == 503
        assert "postgresql" not in answer.text
