"""Writes a reproduction's folder from its ended sweeps."""

from collections.abc import Mapping
from pathlib import Path

from chargesweep.analysis.charts import Curves, Note
from chargesweep.client.api import Client, Sweep
from chargesweep.client.saving import check_writable, save
from chargesweep.errors import InputError
from chargesweep.reproduction.claims import Finding, findings_of
from chargesweep.reproduction.experiments import FIGURES, Figure
from chargesweep.reproduction.report import claims_csv, claims_markdown
from chargesweep.reproduction.spans import arrays_of
from chargesweep.sweeps.spec_files import preset


def prepare(out: Path) -> None:
    """Ask before the long work."""
    for folder in (out, out / "figures", out / "runs"):
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(
                f"Cannot make the folder {folder}: {cause}. Choose another --out."
            ) from None
    check_writable(out / "claims.md")


def write(client: Client, sweeps: Mapping[str, Sweep], out: Path, quick: bool) -> list[Finding]:
    """``sweeps`` has the keys of ``experiments.specs``."""
    # Imported late: --help need not load matplotlib.
    from chargesweep.figures.canvas import render
    from chargesweep.figures.drawing import draw

    for name, sweep in sweeps.items():
        client.export(sweep, out / "runs" / f"{name}.csv", "runs.csv")
        client.export(sweep, out / "runs" / f"{name}.toml", "spec.toml")
    tables = {name: arrays_of(client.results(sweep)) for name, sweep in sweeps.items()}
    findings = findings_of(tables)
    save([claims_markdown(findings, quick).encode()], out / "claims.md")
    save(claims_csv(findings), out / "claims.csv")
    for figure in FIGURES:
        drawn = draw(_curves(client, sweeps[figure.preset], figure))
        for ending in ("pdf", "png"):
            save([render(drawn, ending)], out / "figures" / f"{figure.name}.{ending}")
    return findings


def _curves(client: Client, sweep: Sweep, figure: Figure) -> Curves:
    """On the first seed, and under the default reading of all but the interference."""
    view = {name: getattr(figure, name) for name in ("metric", "log_x", "log_y", "floor")}
    view |= {"facet": "interference", "algorithm": preset(figure.preset).algorithms}
    curves = Curves.model_validate(client.curves(sweep, centre="geometric", **view))
    points = (point for panel in curves.panels for each in panel.series for point in each.points)
    if figure.metric == "cpu_s" and any(point.unproven for point in points):
        text = "Those hit their time limit: proofs take longer than is drawn."
        return curves.model_copy(update={"notes": [*curves.notes, Note(text=text, warning=True)]})
    return curves
