"""The comparison's three charts: paired ratios, performance profiles, periods against runtime."""

from collections.abc import Sequence
from typing import NamedTuple

from chargesweep.analysis.axes import metric_label
from chargesweep.analysis.comparison import Comparison, ComparisonPanel, Pair, Profile, TradeOff
from chargesweep.figures.frames import limits_around
from chargesweep_web.pages.formats import figure, interval
from chargesweep_web.pages.plots import Plot, Scale, Trace, estimate_text, metric_scale, runs_links

_MOST_TICKS = 9
_RUNTIME = metric_label("runtime_s")


class ComparisonPlots(NamedTuple):
    ratios: Plot
    profiles: Plot
    trade_offs: Plot


def comparison_plots(comparison: Comparison, panel: ComparisonPanel) -> ComparisonPlots:
    runtimes = [point.runtime_s for line in panel.trade_offs for point in line.points]
    mains = [point.main for line in panel.trade_offs for point in line.points]
    capped = comparison.view.centre == "geometric"
    return ComparisonPlots(
        _ratios(comparison, panel.pairs),
        Plot(
            x=Scale(title="Factor from the best", log=True),
            y=Scale(title="Share of deployments", limits=(-0.04, 1.04)),
            traces=list(map(_profile, panel.profiles)),
        ),
        Plot(
            x=metric_scale(_RUNTIME, True, limits_around(runtimes, True, capped)),
            y=Scale(
                title=metric_label(comparison.main_metric),
                limits=limits_around(mains, False, capped),
            ),
            traces=[_trade_off(comparison, line) for line in panel.trade_offs],
        ),
    )


def _ratios(comparison: Comparison, pairs: Sequence[Pair]) -> Plot:
    axis = comparison.x
    texts, numeric = (axis.texts, axis.numeric) if axis else ([""], False)
    values = axis.values if axis and numeric else range(len(texts))
    places = dict(zip(texts, map(float, values), strict=True))
    lines: dict[str, list[Pair]] = {}
    for pair in pairs:
        lines.setdefault(pair.label, []).append(pair)
    traces = []
    for index, (label, own) in enumerate(lines.items()):
        shift = 0.0 if numeric else 0.7 * ((index + 0.5) / len(lines) - 0.5)
        traces.append(
            Trace(
                label=label,
                style=own[0].style,
                x=[places[pair.x_text] + shift for pair in own],
                y=[pair.ratio for pair in own],
                low=[pair.low for pair in own],
                high=[pair.high for pair in own],
                joined=numeric,
                hovers=[_pair_text(comparison, pair) for pair in own],
                flags=["?" * bool(pair.unproven) + "!" * bool(pair.only_baseline) for pair in own],
                ringed=[at for at, pair in enumerate(own) if pair.lost_deployments and pair.ratio],
                links=runs_links(own[0].sweep_id, own[0].algorithm, (pair.point for pair in own)),
            )
        )
    ticks = [(place, text) for text, place in places.items()]
    x = Scale(
        title=axis.label if axis else "",
        log=comparison.view.log_x and numeric and min(places.values()) > 0,
        limits=None if numeric else (-0.5, len(texts) - 0.5),
        ticks=() if numeric and len(ticks) > _MOST_TICKS else ticks,
    )
    return Plot(x=x, y=Scale(title="Ratio to the baseline", log=True), traces=traces, level=1)


def _pair_text(comparison: Comparison, pair: Pair) -> str:
    return (
        f"{pair.label}{_where(comparison, pair.x_text)}\n"
        f"ratio {figure(pair.ratio)} (95%: {interval(pair.low, pair.high)}), n = {pair.n:,}\n"
        f"wins {pair.wins:,}, ties {pair.ties:,}, losses {pair.losses:,}: {pair.verdict}"
    )


def _profile(profile: Profile) -> Trace:
    return Trace(
        label=profile.label,
        style=profile.style,
        x=profile.factors,
        y=profile.shares,
        steps=True,
        marker_step=max(1, len(profile.factors) // 6),
        hovers=[
            f"{profile.label}\nwithin {figure(factor)} times the best\n"
            f"on {share:.1%} of {profile.n:,} deployments"
            for factor, share in zip(profile.factors, profile.shares, strict=True)
        ],
    )


def _trade_off(comparison: Comparison, line: TradeOff) -> Trace:
    points = line.points
    return Trace(
        label=line.label,
        style=line.style,
        x=[point.runtime_s.centre for point in points],
        left=[point.runtime_s.low for point in points],
        right=[point.runtime_s.high for point in points],
        y=[point.main.centre for point in points],
        low=[point.main.low for point in points],
        high=[point.main.high for point in points],
        joined=bool(comparison.x and comparison.x.numeric),
        hovers=[
            f"{line.label}{_where(comparison, point.x_text)}\n"
            f"{comparison.main_metric} {estimate_text(point.main)}\n"
            f"runtime {estimate_text(point.runtime_s, _RUNTIME)}\nn = {point.main.n:,}"
            for point in points
        ],
        flags=["‡" * point.heavy_tail for point in points],
        ringed=[at for at, point in enumerate(points) if point.lost_deployments],
        links=runs_links(line.sweep_id, line.algorithm, (point.point for point in points)),
    )


def _where(comparison: Comparison, x_text: str) -> str:
    return f"\n{comparison.x.name} = {x_text}" if comparison.x else ""
