"""A verdict must survive other seeds, and a failure every reading."""

import csv
import io
from dataclasses import replace

import pytest

from chargesweep.model.result import Status
from chargesweep.reproduction.claims import CLAIMS, findings_of
from chargesweep.reproduction.conclusions import DEPENDS, conclusions_of
from chargesweep.reproduction.experiments import PRESETS, specs
from chargesweep.reproduction.readings import described, readings_of
from chargesweep.reproduction.report import claims_csv, claims_markdown, summary
from chargesweep.reproduction.rules import Verdict
from chargesweep.sweeps.spec_files import preset
from tests.reproduction.worlds import tables

HOLDS, FAILS, INCONCLUSIVE = Verdict
SIX = "round-pick stays within 6 times the optimum"
NEAR = "round-pick is near the optimum with few chargers"
BEATS = "weight-greedy beats random-round-pick"
TWICE = "fast-pick stays within twice the optimum"
COARSER = "a coarser phase step costs weight-greedy periods"


def change(algorithm, at, repetition, values):
    """Each of the claims above gets its own departure from a world in which the paper is right."""
    if algorithm == "round-pick" and at["partition"] and at["interference"] == "full":
        one_seed = (at["seed"], repetition, at["reading"]) == (3, 7, "strict")
        if at["sensors"] == 70 and (one_seed or at["reading"] == "tight"):
            values["periods"] *= 7
    if algorithm in ("round-pick", "genetic") and at["chargers"] == 4:
        values["periods"] *= 1.2
    if algorithm == "fast-pick":
        values["periods"] *= 2
    if algorithm == "weight-greedy" and at["threshold_uw"] == 3.75 and at["phase_steps"] == 4:
        values["periods"] /= 2
    if algorithm == "random-round-pick" and at["chargers"] == 4:
        # It wins here by a margin that ten repetitions cannot show, and forty can.
        values["periods"] *= 0.5 * 0.9 * (1.2 if repetition % 2 else 1 / 1.2)
    return Status.SOLVED


@pytest.fixture(scope="module")
def findings():
    return findings_of(tables(change, right=lambda at: True, quick=False))


@pytest.fixture(scope="module")
def concluded(findings):
    return {each.claim.statement: each for each in conclusions_of(findings)}


def test_the_sweeps_cover_four_seeds_and_the_quick_ones_one():
    full, quick = specs(quick=False), specs(quick=True)
    assert [spec.seed for spec in full.values()] == [s for s in (1, 2, 3, 4) for _ in PRESETS]
    assert list(quick) == list(full)[: len(PRESETS)] == list(PRESETS)
    for name in PRESETS:
        proves = "exact" in preset(name).algorithms
        assert (full[name].repetitions, quick[name].repetitions) == (25 if proves else 200, 10)
        limits = [spec.fixed.get("time_limit_s") for spec in (full[name], quick[name])]
        assert limits == ([0.5, 0.1] if proves else [None, None])


def test_each_claim_is_tried_under_the_readings_that_bear_on_it(concluded):
    for statement, conclusion in concluded.items():
        partitions = 4 if "round-pick" in statement else 1
        optima = 2 if "near the" in statement or "drifts" in statement else 1
        assert len(conclusion.findings) == 2 * 2 * partitions * optima, statement


def test_a_claim_fails_only_under_every_reading(concluded):
    assert concluded[TWICE].verdict == FAILS
    assert concluded["round-pick's periods rise with capacity"].verdict == HOLDS
    assert [
        (concluded[each].verdict, concluded[each].depends_on) for each in (SIX, NEAR, COARSER)
    ] == [
        (DEPENDS, ["interference", "partition"]),
        (DEPENDS, ["optimum"]),
        (DEPENDS, ["threshold"]),
    ]
    assert concluded[SIX].remark == (
        "does not hold under full and partition tight; "
        "inconclusive under full and partition strict; otherwise holds"
    )
    assert concluded[NEAR].remark == "holds under optimum genetic; otherwise does not hold"
    assert "holds under threshold after conversion" in concluded[COARSER].remark


def test_two_readings_are_not_enough_to_fail():
    conclusions = conclusions_of(findings_of(tables(right=lambda at: False)))
    assert [each.verdict for each in conclusions] == [INCONCLUSIVE] * len(CLAIMS)
    conclusions = conclusions_of(findings_of(tables(right=lambda at: True)))
    assert [each.verdict for each in conclusions] == [HOLDS] * len(CLAIMS)


def test_a_verdict_that_more_repetitions_overturn_is_inconclusive(concluded):
    assert concluded[BEATS].verdict == INCONCLUSIVE
    result = concluded[BEATS].findings[0].result
    assert result.n == 40
    assert result.remark == (
        "unstable: holds on 4 seeds, does not hold on all together; "
        "opposed at 1 of 15, such as chargers = 4"
    )


def test_a_verdict_that_one_seed_overturns_is_inconclusive(concluded):
    strict = concluded[SIX].findings[2]
    assert (strict.reading["partition"], strict.result.verdict) == ("strict", INCONCLUSIVE)
    assert strict.result.remark == (
        "unstable: does not hold on 1 seed, holds on 3 seeds, does not hold on all together; "
        "1 counterexample; the worst is repetition 7 of seed 3 at sensors = 70"
    )


def test_any_set_of_readings_is_described_exactly():
    every = readings_of(["interference", "threshold", "optimum"])
    assert described([*every[4:], every[0]], every) == (
        "in-range, or threshold after conversion and optimum exact"
    )
    assert described(every[-1:], every) == (
        "in-range and threshold before conversion and optimum genetic"
    )


def test_the_reports_give_the_conclusions(findings, concluded):
    rows = list(csv.DictReader(io.StringIO(b"".join(claims_csv(findings)).decode())))
    for row, finding in zip(rows, findings, strict=True):
        own, result = concluded[row["claim"]], finding.result
        assert finding.reading.items() <= row.items()
        assert (row["verdict"], row["conclusion"]) == (result.verdict, own.verdict)
        assert row["depends_on"].split() == list(own.depends_on)
        figures = [float(row[name]) for name in ("effect_least", "effect_most", "low", "high")]
        assert figures == [*result.effect, *result.interval]
    markdown = claims_markdown(findings, quick=False)
    assert f"| {TWICE} | **does not hold** |" in markdown
    assert "provisional" not in markdown
    worst = [each.result.effect[0] for each in concluded[SIX].findings]
    full, in_range = f"{min(worst):.3f} to {max(worst):.3f}", f"{worst[-1]:.3f}"
    assert f"| {SIX} | {DEPENDS}: interference, partition | {full} | {in_range} |" in markdown
    assert summary(findings).splitlines()[12].split()[-4:] == [*full.split(), in_range]
    widened = replace(findings[0], result=replace(findings[0].result, unproven=2, unsolved=3))
    assert "| 2 unproven; 3 unsolved |" in claims_markdown([widened, findings[8]], quick=True)
