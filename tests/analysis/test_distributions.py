import numpy as np
import pytest
from scipy import stats

from chargesweep.analysis.distributions import MAX_STEPS, distribution
from chargesweep.analysis.view import View
from chargesweep.model.result import Status
from tests.analysis.sweeps import end, sweep


@pytest.mark.parametrize(("metric", "repetitions"), [("periods", 40), ("runtime_s", 5000)])
def test_each_step_is_scipys_and_leads_to_its_run(metric, repetitions):
    named = sweep(vary={"chargers": [4, 8]}, repetitions=repetitions)
    cube = named.results.values[metric]
    for each in distribution([named], View(metric=metric, at={"chargers": "8"})).series:
        sample = cube[:, 1, each.algorithm]
        values = [step.value for step in each.steps]
        assert [step.share for step in each.steps] == pytest.approx(
            stats.ecdf(sample).cdf.evaluate(values)
        )
        assert len(values) <= MAX_STEPS
        assert values[-50:] == np.unique(sample)[-50:].tolist()
        assert [run.value for run in each.worst] == sorted(sample, reverse=True)[:5]
        for run in (*each.steps, *each.worst):
            assert cube.ravel()[run.position] == run.value
            assert named.results.plan.locate(run.position)[1:] == (1, each.algorithm)
        for percent, value in each.quantiles.items():
            assert value == np.percentile(sample, percent, method="inverted_cdf")


def test_an_unsolved_run_stays_in_and_ranks_worst():
    named = sweep(fixed={"deadline_periods": 2}, repetitions=12)
    end(named, np.s_[:2, 0, 0], Status.TIMEOUT)
    end(named, np.s_[10:, 0, 1], Status.QUEUED)
    late, whole = distribution([named], View()).series
    assert (late.n, late.start, late.steps[-1].share, late.quantiles[90]) == (10, 0, 0.8, None)
    assert (whole.n, whole.steps[-1].share) == (10, 1)
    shares = np.sort(named.results.values["energy_share"][2:10, 0, 0])
    late = distribution([named], View(metric="energy_share")).series[0]
    assert (late.start, late.steps[0].share, late.steps[-1].share) == (0.2, 0.3, 1)
    assert (late.worst[0].value, late.quantiles[50]) == (shares[0], shares[3])


def test_an_overlay_at_another_point_is_said_to_differ():
    first, other = sweep(vary={"chargers": [4, 8]}), sweep(["random"], id=2)
    chart = distribution([first, other], View())
    assert [each.n for each in chart.series] == [10, 10, 10]
    assert any("chargers = 12, not 4" in note.text for note in chart.notes)
