"""Every claim, on made-up results for the real presets."""

import csv
import io

import numpy as np
import pytest

from chargesweep.model.result import Status
from chargesweep.reproduction.claims import CLAIMS, findings_of
from chargesweep.reproduction.report import claims_csv, claims_markdown
from chargesweep.reproduction.rules import Verdict
from tests.reproduction.worlds import tables

HOLDS, FAILS, INCONCLUSIVE = Verdict
SIX = "round-pick stays within 6 times the optimum"
BEATS = "round-pick beats random"
AS_GOOD = "genetic is as good as optimal"
TWICE = "fast-pick stays within twice the optimum"


def under_full(*change):
    findings = findings_of(tables(*change))
    return {each.claim.statement: each.result for each in findings if each.interference == "full"}


def once(name, status):
    def change(algorithm, at, repetition, values):
        hit = (algorithm, at["sensors"], repetition) == (name, 70, 3)
        return status if hit else Status.SOLVED

    return change


def test_every_claim_can_hold_and_can_fail():
    verdicts = [(each.interference, each.result.verdict) for each in findings_of(tables())]
    assert verdicts == [("full", HOLDS), ("in-range", FAILS)] * len(CLAIMS)


@pytest.mark.parametrize("status", [Status.SKIPPED, Status.CANCELLED])
def test_without_results_every_claim_is_inconclusive(status):
    findings = findings_of(tables(lambda *_: status))
    assert {each.result.verdict for each in findings} == {INCONCLUSIVE}
    assert "nan" not in claims_markdown(findings, quick=False)


def test_pairing_cancels_what_the_deployments_share():
    hardness = np.random.default_rng(0).integers(1, 50, 10)

    def harder(algorithm, at, repetition, values):
        for name in ("periods", "lower_bound"):
            values[name] *= int(hardness[repetition])
        return Status.SOLVED

    assert under_full(harder)[BEATS].interval == pytest.approx(under_full()[BEATS].interval)


def test_the_point_that_three_sweeps_share_counts_once():
    assert under_full()[SIX].n == (7 + 5 + 5 - 2) * 10


def test_unproven_optima_are_kept_as_ranges():
    def unproven(algorithm, at, repetition, values):
        if algorithm == "exact" and at["chargers"] >= 10:
            values["lower_bound"] //= 10
        return Status.SOLVED

    results = under_full(unproven)
    assert (results[SIX].verdict, results[AS_GOOD].verdict) == (INCONCLUSIVE, INCONCLUSIVE)
    assert (results[SIX].n, results[SIX].unproven) == (150, 120)
    assert results[BEATS].verdict == HOLDS


def test_a_stall_is_a_counterexample_and_a_timeout_is_unknown():
    stalled = under_full(once("round-pick", Status.STALLED))
    assert (stalled[SIX].verdict, stalled[BEATS].verdict) == (FAILS, INCONCLUSIVE)
    assert "repetition 3 at sensors = 70" in stalled[SIX].remark
    timed_out = under_full(once("round-pick", Status.TIMEOUT))
    assert (timed_out[SIX].verdict, timed_out[SIX].unsolved) == (INCONCLUSIVE, 1)


def test_a_stalled_baseline_is_beaten_but_a_missing_optimum_proves_nothing():
    assert under_full(once("random", Status.STALLED))[BEATS].verdict == HOLDS
    assert under_full(once("exact", Status.OUT_OF_MEMORY))[SIX].verdict == INCONCLUSIVE


@pytest.mark.parametrize(
    ("fast", "shortest", "bound", "verdict", "remark"),
    [
        (9, 4, 1, FAILS, "50 counterexamples; the worst is repetition 0 at chargers = 2"),
        (8, 4, 1, INCONCLUSIVE, "50 undecided"),
        (8, 9, 4, HOLDS, ""),
    ],
)
def test_only_a_shorter_schedule_refutes_a_factor(fast, shortest, bound, verdict, remark):
    def change(algorithm, at, repetition, values):
        values["lower_bound"] = bound
        values["periods"] = {"fast-pick": fast, "round-pick": 3 * fast}.get(algorithm, shortest)
        return Status.SOLVED

    results = under_full(change)
    assert (results[TWICE].verdict, results[TWICE].remark) == (verdict, remark)
    assert results[SIX].verdict == verdict


def test_the_markdown_and_the_csv_say_the_same():
    findings = findings_of(tables())
    rows = list(csv.DictReader(io.StringIO(b"".join(claims_csv(findings)).decode())))
    each_reading = claims_markdown(findings, False).partition("## Under each reading")[2]
    lines = [line for line in each_reading.splitlines() if line[:1] == "|"]
    assert len(rows) == 2 * len(CLAIMS)
    for row, line in zip(rows, lines[2:], strict=True):
        claim, model, verdict, effect, interval, n, rule, _ = line[2:-2].split(" | ")
        assert [claim, model, verdict.strip("*")] == list(row.values())[:3]
        assert effect == f"{float(row['effect_least']):.3f}"
        assert interval.endswith(f"{float(row['high']):.3f}")
        assert (n, rule) == (row["n"], f"{row['ratio']}: {row['rule']}")


def test_the_limits_and_the_points_that_are_read():
    results = under_full()
    limits = {each.rule.replace(", unopposed", "") for each in results.values()}
    assert limits == {
        *("mean below 1", "mean above 1", "mean at most 1.1", "mean at most 1.05"),
        *("mean above 1.5", "mean at most 1.5", "worst at most 6", "worst at most 2"),
    }
    effects = {claim: result.effect[0] for claim, result in results.items()}
    assert effects["genetic's runtime grows exponentially"] == pytest.approx(2)
    cubic = (16 / 12) ** (3 / 4)
    assert effects["round-pick's runtime does not grow exponentially"] == pytest.approx(cubic)
    assert effects["weight-greedy's periods rise with capacity"] == pytest.approx(8, rel=0.01)
    near = effects["round-pick is near the optimum with few chargers"]
    assert near == pytest.approx(5**0.03, rel=0.001)
