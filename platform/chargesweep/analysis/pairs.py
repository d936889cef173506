"""One algorithm against the baseline at one point, on the same deployments."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from chargesweep.analysis.charts import Note, Output
from chargesweep.analysis.notes import counted
from chargesweep.analysis.selection import Layer, Selection
from chargesweep.analysis.statistics import ALPHA, estimates, finite, holm, signed_rank_test
from chargesweep.analysis.styles import Style
from chargesweep.model.arrays import Bools, Floats
from chargesweep.model.parameters import Value
from chargesweep.model.result import CODES, Status
from chargesweep.sweeps.metrics import Metric

Verdict = Literal["better", "worse", "tied", "inconclusive", "no pairs"]


class Pair(Output):
    """Wins, ratios and verdicts are the algorithm's, against the baseline."""

    label: str
    style: Style
    sweep_id: int
    algorithm: int
    point: int
    x: Value | None
    x_text: str
    n: int = 0
    """The deployments that both solved: `wins` + `ties` + `losses`."""
    ratio: float | None = None
    """The geometric mean of its value over the baseline's. Null if any ratio is 0 or infinite."""
    low: float | None = None
    """The ratio's 95% interval, not corrected for other comparisons. Null with one pair."""
    high: float | None = None
    wins: int = 0
    ties: int = 0
    losses: int = 0
    only_algorithm: int = 0
    """Deployments that it solved and the baseline did not. They are not among the `n`."""
    only_baseline: int = 0
    pending: int = 0
    """Deployments on which either run is still to come."""
    unproven: int = 0
    """Of the `n`: those on which either stands for the optimum, but has not proved it."""
    p_value: float | None = None
    """Wilcoxon's signed-rank test of the differences, two-sided. 1 if all tie."""
    p_holm: float | None = None
    """With Holm's correction for every test in this comparison."""
    verdict: Verdict = "no pairs"
    """Better or worse needs `p_holm` below 0.05, and a ratio on the same side as the ranks."""
    sentence: str = ""
    lost_deployments: int = 0
    """Left out of the `n` because either did not solve them."""


class _Runs(NamedTuple):
    """One line's runs at one point, by repetition."""

    values: Floats
    solved: Bools
    decided: Bools
    queued: Bools
    unproven: Bools


def pairs_of(selection: Selection) -> list[list[Pair]]:
    """By panel."""
    grid, label = selection.grid, str(selection.view.baseline)
    metric = selection.metric
    runs = {layer: _runs(layer, metric.name) for layer in selection.layers}
    lines = [(layer, row, line) for layer in runs for row, line in enumerate(layer.lines)]
    base, base_row, baseline = next(each for each in lines if each[2].label == label)
    found: list[tuple[int, Pair, int | None]] = []
    for place, base_spot in base.spots.items():
        x, text = grid.x_at(place)
        for layer, row, line in lines:
            if line is baseline or (spot := layer.spots.get(place)) is None:
                continue
            own = {
                name: getattr(line, name) for name in ("label", "style", "sweep_id", "algorithm")
            }
            pair = Pair(**own, point=int(layer.points[spot]), x=x, x_text=text)
            if layer is not base and layer.deployments(spot) != base.deployments(base_spot):
                found.append((place, pair, None))
                continue
            shared = min(layer.plan.repetitions, base.plan.repetitions)
            ours = _Runs._make(each[row, spot, :shared] for each in runs[layer])
            theirs = _Runs._make(each[base_row, base_spot, :shared] for each in runs[base])
            found.append((place, *_measured(pair, ours, theirs, metric)))
    adjusted = iter(holm([pair.p_value for _, pair, _ in found if pair.p_value is not None]))
    panels: list[list[Pair]] = [[] for _ in range(grid.panels)]
    for place, pair, side in found:
        if pair.n:
            p_holm = next(adjusted)
            verdict = _verdict(pair, p_holm, side or 0, metric)
            pair = pair.model_copy(update={"p_holm": p_holm, "verdict": verdict})
        sentence = _sentence(pair, label, metric, same_deployments=side is not None)
        sentence = f"At {where}, {sentence}" if (where := grid.where(place)) else sentence
        panels[place // grid.width].append(pair.model_copy(update={"sentence": sentence}))
    return panels


def pair_notes(selection: Selection, pairs: list[Pair], remedy: str) -> Iterator[Note]:
    """``remedy`` says where unsolved runs are counted."""
    if tests := sum(pair.p_value is not None for pair in pairs):
        yield Note(
            text="Ratios are geometric means over the deployments that both algorithms solved, "
            "with 95% intervals. p is from Wilcoxon's signed-rank test, with Holm's correction "
            f"for the {counted(tests, 'test')} shown."
        )
        yield from too_few(max(pair.n for pair in pairs), tests)
    elif sum(line.shown for line in selection.lines) < 2:
        yield Note(text="A comparison needs two algorithms. Show another, or overlay a sweep.")
    if any(pair.pending for pair in pairs):
        text = "Not finished: these results will change, and quick runs arrive first."
        yield Note(text=text, warning=True)
    if any(pair.n and pair.lost_deployments for pair in pairs):
        text = "Ratios and tests leave out unsolved runs, which can flatter an algorithm."
        yield Note(text=text + remedy, warning=True)


def too_few(n: int, correction: float) -> Iterator[Note]:
    """Even if one side wins all n pairs, an exact p is 2 / 2ⁿ."""
    if correction * 2.0 ** (1 - n) >= ALPHA:
        text = f"So many tests can decide nothing on {counted(n, 'deployment')} a point."
        yield Note(text=f"{text} Run more repetitions, or show less.", warning=True)


def _runs(layer: Layer, metric: str) -> _Runs:
    queued = layer.status == CODES[Status.QUEUED]
    return _Runs(layer.values(metric), layer.solved, layer.decided, queued, layer.unproven)


def _measured(pair: Pair, ours: _Runs, theirs: _Runs, metric: Metric) -> tuple[Pair, int]:
    """The pair with its figures, and the sign of the differences that hold more rank."""
    both = ours.solved & theirs.solved
    first, second = ours.values[both], theirs.values[both]
    equal = first == second
    with np.errstate(invalid="ignore", divide="ignore"):
        differences = np.where(equal, 0.0, first - second)
        # Two zeros tie at a ratio of 1, but two runs that never finish have no ratio.
        logs = np.log(np.where(equal & (first == 0), 1.0, first / second))
    logs[(first < 0) | (second < 0)] = np.nan
    below, above = np.count_nonzero(differences < 0), np.count_nonzero(differences > 0)
    counts: dict[str, int | np.intp] = {
        "n": len(first),
        "wins": below if metric.lower_is_better else above,
        "ties": np.count_nonzero(equal),
        "losses": above if metric.lower_is_better else below,
        "only_algorithm": np.count_nonzero(ours.solved & theirs.decided & ~theirs.solved),
        "only_baseline": np.count_nonzero(theirs.solved & ours.decided & ~ours.solved),
        "lost_deployments": np.count_nonzero(
            (ours.decided & ~ours.solved) | (theirs.decided & ~theirs.solved)
        ),
        "pending": np.count_nonzero(ours.queued | theirs.queued),
        "unproven": np.count_nonzero(both & (ours.unproven | theirs.unproven)),
    }
    figures: dict[str, float | None] = {name: int(count) for name, count in counts.items()}
    side = 0
    if len(first):
        figures["p_value"], side = signed_rank_test(differences)
        if np.isfinite(logs).all():
            with np.errstate(over="ignore"):
                ratios = np.exp(estimates(logs, np.ones(len(logs), np.bool_), "mean"))
            figures |= dict(zip(("ratio", "low", "high"), map(finite, ratios), strict=True))
    return pair.model_copy(update=figures), side


def _verdict(pair: Pair, p_holm: float, side: int, metric: Metric) -> Verdict:
    if pair.ties == pair.n:
        return "tied"
    if p_holm >= ALPHA or (pair.ratio is not None and (pair.ratio - 1) * side <= 0):
        return "inconclusive"
    return "better" if (side < 0) == metric.lower_is_better else "worse"


def _sentence(pair: Pair, baseline: str, metric: Metric, same_deployments: bool) -> str:
    if not same_deployments:
        return f"{pair.label} and {baseline} ran different deployments, so they cannot be paired."
    what = metric.label if metric.label[:2].isupper() else metric.label.lower()
    deployments = counted(pair.n, "deployment")
    if not pair.n:
        text = f"{pair.label} and {baseline} have solved no deployment in common"
    elif pair.verdict == "tied":
        text = f"{pair.label} ties with {baseline} in {what} on {deployments} of {pair.n:,}"
    else:
        claim = {"better": "is better than", "worse": "is worse than"}.get(pair.verdict)
        text = f"{pair.label} {claim or 'is not shown to differ from'} {baseline} in {what}: "
        if pair.ratio is not None:
            text += f"{pair.ratio:.3g} times the baseline's"
            if pair.low is not None and pair.high is not None:
                text += f" (95% interval {pair.low:.3g} to {pair.high:.3g})"
            text += ", "
        text += f"better on {pair.wins:,}, tied on {pair.ties:,} and worse on {pair.losses:,} of "
        p = pair.p_holm or 0.0
        text += f"{deployments} ({'p < 0.001' if p < 0.001 else f'p = {p:.2g}'})"
    for label, alone in ((pair.label, pair.only_algorithm), (baseline, pair.only_baseline)):
        if alone:
            text += f"; {label} alone solved {alone:,}{' more' if pair.n else ''}"
    if pair.unproven:
        text += f"; the optimum is unproven on {pair.unproven:,}"
    return f"{text}."
