"""The ready sweeps."""

from dataclasses import dataclass
from functools import cache

from flask import Blueprint, redirect, render_template, url_for
from werkzeug.wrappers import Response

from chargesweep.sweeps.grid import points_of
from chargesweep.sweeps.spec import Spec
from chargesweep.sweeps.spec_files import STARTER, preset, preset_texts
from chargesweep_web import actions

blueprint = Blueprint("presets", __name__)


@dataclass(frozen=True)
class Preset:
    key: str
    spec: Spec

    @property
    def schedulers(self) -> list[str]:
        names = (each if isinstance(each, str) else each["name"] for each in self.spec.algorithms)
        return list(dict.fromkeys(names))

    @property
    def runs(self) -> int:
        points = points_of(self.spec)
        return len(self.spec.algorithms) * points * self.spec.repetitions


@cache
def offered(key: str) -> Preset:
    return Preset(key, preset(key))


@blueprint.get("/presets")
def index() -> str:
    keys = sorted(preset_texts(), key=lambda key: (key != STARTER, offered(key).spec.name))
    return render_template("presets.html", presets=list(map(offered, keys)))


@blueprint.post("/presets/<key>")
def start(key: str) -> Response:
    sweep, _ = actions.submit(preset(key).to_dict())
    return redirect(url_for("sweep.curves", sweep_id=sweep.id), 303)
