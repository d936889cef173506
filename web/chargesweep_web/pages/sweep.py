"""A sweep's curves, its comparison and its spec."""

from dataclasses import dataclass

from flask import Blueprint, render_template

from chargesweep.analysis.charts import Curves, Note
from chargesweep.analysis.comparison import compare
from chargesweep.analysis.curves import curves as curves_of
from chargesweep.analysis.distributions import distribution
from chargesweep.analysis.heat_maps import heat_map
from chargesweep.analysis.view import HEAT_MAPS
from chargesweep.figures.exports import EXPORTS
from chargesweep.model.parameters import Parameter, Value
from chargesweep.model.result import CODES, Status
from chargesweep.store.plans import load_plan, stored_spec
from chargesweep.store.progress import get_sweep
from chargesweep.sweeps.plan import Plan
from chargesweep.sweeps.sites import settled_by
from chargesweep.sweeps.spec import PARAMETERS
from chargesweep_web.actions import metrics_to_add
from chargesweep_web.api.endpoints import Query
from chargesweep_web.context import database
from chargesweep_web.pages.choices import Choices, choices_for, with_opening_centre
from chargesweep_web.pages.comparison_plots import comparison_plots
from chargesweep_web.pages.formats import toml_text
from chargesweep_web.pages.heat_tables import heat_tables
from chargesweep_web.pages.paging import asked
from chargesweep_web.pages.plots import Plot, curve_plots, distribution_plot, remarks, value_text

blueprint = Blueprint("sweep", __name__, url_prefix="/sweeps/<int:sweep_id>")
blueprint.add_app_template_global(metrics_to_add)
blueprint.add_app_template_global(remarks)
blueprint.add_app_template_global(lambda: EXPORTS, "exports")


class Companion(Query):
    """The runtime chart beside the chosen one. Runtimes often differ a thousandfold."""

    log_runtime: bool = True


@dataclass(frozen=True)
class Chart:
    curves: Curves
    plots: list[Plot]
    notes: list[Note]
    """Those that the other chart does not share."""


@blueprint.get("")
def curves(sweep_id: int) -> str:
    # Progress is read first: a page that says "finished" then holds every result.
    sweep, choices = get_sweep(database(), sweep_id), choices_for(sweep_id)
    companion = asked(Companion)
    page = {"sweep": sweep, "choices": choices, "overlays_busy": _overlays_busy(choices)}
    if choices.view.chart == "ecdf":
        spread = distribution(choices.sweeps, choices.view)
        plot, written = distribution_plot(spread), value_text(spread.metric_label)
        return render_template(
            "sweep/distribution.html", **page, chart=spread, plot=plot, written=written
        )
    if choices.view.chart in HEAT_MAPS:
        cells = heat_map(choices.sweeps, choices.view)
        tables = heat_tables(cells, choices)
        return render_template("sweep/heat_map.html", **page, chart=cells, tables=tables)
    drawn = [] if choices.problem else _both_curves(choices, companion)
    shared = [note for each in drawn[:1] for note in each.notes if note in drawn[-1].notes]
    charts = [
        Chart(each, curve_plots(each), [note for note in each.notes if note not in shared])
        for each in drawn
    ]
    return render_template(
        "sweep/curves.html",
        **page,
        log_runtime=companion.log_runtime,
        charts=charts,
        notes=shared,
        remarks=remarks,
    )


@blueprint.get("/comparison")
def comparison(sweep_id: int) -> str:
    sweep, choices = get_sweep(database(), sweep_id), choices_for(sweep_id, chart=["curves"])
    compared = None if choices.problem else compare(choices.sweeps, choices.view)
    return render_template(
        "sweep/comparison.html",
        sweep=sweep,
        choices=choices,
        overlays_busy=_overlays_busy(choices),
        comparison=compared,
        plots=[comparison_plots(compared, panel) for panel in compared.panels] if compared else [],
    )


@blueprint.get("/spec")
def spec(sweep_id: int) -> str:
    sweep, plan = get_sweep(database(), sweep_id), load_plan(database(), sweep_id)
    stored = stored_spec(database(), sweep_id)
    return render_template(
        "sweep/spec.html",
        sweep=sweep,
        plan=plan,
        toml=toml_text({key: value for key, value in stored.to_dict().items() if key != "site"}),
    )


@blueprint.app_template_global()
def fixed_parameters(plan: Plan) -> list[tuple[Parameter, Value]]:
    used = plan.base.keys() - plan.axes.keys() - settled_by(plan.site).keys()
    return [(PARAMETERS[name], plan.base[name]) for name in PARAMETERS if name in used]


def _both_curves(choices: Choices, companion: Companion) -> list[Curves]:
    views = [choices.view]
    if choices.view.metric != "runtime_s":
        changes = {"metric": "runtime_s", "log_y": companion.log_runtime}
        views.append(with_opening_centre(choices.view.model_copy(update=changes)))
    return [curves_of(choices.sweeps, view) for view in views]


def _overlays_busy(choices: Choices) -> bool:
    """Judged by the results that were loaded, so that the page follows them to their end."""
    queued = CODES[Status.QUEUED]
    return any((sweep.results.status == queued).any() for sweep in choices.sweeps[1:])
