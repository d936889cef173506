import io
import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow.parquet as pq
import pytest
from defusedxml import ElementTree
from matplotlib.text import Text

from chargesweep.analysis.chart_kinds import chart_of
from chargesweep.analysis.curves import curves
from chargesweep.analysis.view import View
from chargesweep.errors import NotFoundError
from chargesweep.figures.canvas import COLUMN_IN, legible, render
from chargesweep.figures.drawing import draw
from chargesweep.figures.exports import EXPORTS, export_named
from chargesweep.figures.latex_text import document, escaped
from chargesweep.figures.tiles import Tiles
from chargesweep.model.result import Status
from tests.analysis.sweeps import HOSTILE, end, read_csv, sweep

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def hostile():
    entries = [{"name": "round-pick", "label": label} for label in HOSTILE]
    named = sweep(entries, vary={"mode": HOSTILE})
    end(named, np.s_[0], Status.TIMEOUT)
    named.results.values["looped_periods"][:4, 0, 0] = np.inf
    return [named, sweep(["random"], id=2, name=HOSTILE[2])], View(metric="looped_periods")


def paper():
    vary = {"chargers": [8, 12, 16], "interference": ["full", "in-range"], "sensors": [5, 9]}
    named = sweep(["exact", "weight-greedy"], vary=vary)
    named.results.values["lower_bound"][:, :, 0] = 6
    return [named], View(floor=True, log_x=True, log_y=True)


def nothing_yet():
    named = sweep()
    end(named, np.s_[:], Status.QUEUED)
    return [named], View(floor=True, log_y=True)


def tiny_and_dense():
    named = sweep(repetitions=2, vary={"capacity_mj": [1e6 * n for n in range(1, 50)]})
    named.results.values["runtime_s"] *= 1e-5
    return [named], View(metric="runtime_s")


def doubtful():
    named = sweep(vary={"chargers": [4, 8, 12]})
    end(named, np.s_[:6, 0, 0], Status.TIMEOUT)
    named.results.values["periods"][0, 1, 1] = 60
    return [named], View()


CASES = [hostile, paper, nothing_yet, tiny_and_dense, doubtful]


def mapped(chart):
    def case():
        entries = [{"name": "round-pick", "label": label} for label in HOSTILE[1:4]]
        named = sweep(entries, vary={"chargers": [4, 8], "mode": HOSTILE}, repetitions=30)
        end(named, np.s_[0, 0, 1], Status.TIMEOUT)
        end(named, np.s_[:, 1], Status.QUEUED)
        named.results.values["looped_periods"][:4, 2, 0] = np.inf
        return [named], View(metric="looped_periods", chart=chart)

    case.__name__ = chart
    return case


OTHER_CHARTS = [mapped(chart) for chart in ("heat", "ratio", "winner", "ecdf")]


def written(name, case):
    return EXPORTS[name].write(*case())


@pytest.fixture
def pdflatex(tmp_path):
    if not shutil.which("pdflatex"):
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("Needs pdflatex: apt install texlive-latex-recommended texlive-pictures")

    def compiled(source):
        (tmp_path / "main.tex").write_bytes(source)
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "main.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
        assert done.returncode == 0, done.stdout[-1500:].decode(errors="replace")
        assert b"Missing character" not in (tmp_path / "main.log").read_bytes()
        return (tmp_path / "main.pdf").read_bytes()

    return compiled


@pytest.mark.parametrize("name", ["figure.tex", "table.tex"])
def test_latex_compiles_alone(pdflatex, name):
    source = written(name, hostile)
    assert "充".encode() in source
    assert b"/Type3" not in pdflatex(source)


def test_latex_compiles_inside_a_manuscript(pdflatex, tmp_path):
    body = ""
    for case in CASES + OTHER_CHARTS:
        for name in ("figure.tex", "table.tex"):
            (tmp_path / f"{case.__name__}-{name}").write_bytes(written(name, case))
            body += rf"\begin{{figure}}\input{{{case.__name__}-{name}}}\end{{figure}}\clearpage"
    opening = r"\documentclass{article}\usepackage{pgfplots,booktabs}\begin{document}"
    pdflatex(rf"{opening}{body}\typeout{{REACHED THE END}}\end{{document}}".encode())
    assert b"REACHED THE END" in (tmp_path / "main.log").read_bytes()


@pytest.mark.parametrize("case", OTHER_CHARTS)
def test_every_export_follows_the_chart(case):
    chart, rows = chart_of(*case()), read_csv(written("curves.csv", case))
    drawn = {text.get_text() for text in draw(chart).findobj(Text)}
    assert pq.read_table(io.BytesIO(written("curves.parquet", case))).num_rows == len(rows)
    if chart.view.chart == "ecdf":
        steps = [step for each in chart.series for step in each.steps]
        assert [float(row["share"]) for row in rows] == [step.share for step in steps]
        assert "Share of deployments" in drawn
        assert b"const plot" in written("figure.tex", case)
        return
    assert [int(row["n"]) for row in rows] == [c.n for own in chart.panels for c in own.cells]
    for name in ("figure.tex", "table.tex"):
        source = written(name, case).decode()
        for tile in (tile for _, own in Tiles(chart).panels for tile in own.values()):
            assert tile.text + tile.signs in drawn
            assert escaped(tile.text) in source


def test_times_on_an_axis_carry_their_unit():
    named = sweep(vary={"chargers": [4, 8]})
    named.results.values["runtime_s"][:] = [100e-6, 350e-6]
    view = View(metric="runtime_s")
    [axes] = draw(curves([named], view)).axes
    assert "150 µs" in [label.get_text() for label in axes.get_yticklabels()]
    assert axes.get_ylabel() == "Runtime"
    assert rb"{150 $\mu$s}" in EXPORTS["figure.tex"].write([named], view)


def test_our_own_signs_and_units_need_no_code_point():
    assert "chargesweepchar" not in escaped("§ † ‡ ∘ ∞ · W/m² 60° µs –")


def test_any_character_compiles(pdflatex):
    codes = [*range(0x500), *range(0x1E00, 0x2100), 0x4E2D, 0xFFFD, 0x1F642]
    lines = [escaped(chr(code) * 3) for code in codes]
    assert pdflatex(document("booktabs", lines).encode()).startswith(b"%PDF")


def test_latex_holds_the_figures():
    point = curves(*paper()).panels[0].series[1].points[0]
    assert f"(8,{point.centre:.9g})" in written("figure.tex", paper).decode()
    table = written("table.tex", paper).decode()
    assert f"${point.centre:.1f}$ [${point.low:.1f}$, ${point.high:.1f}$]" in table
    assert r"\dagger" in table


@pytest.mark.parametrize("case", CASES)
def test_a_figure_shows_its_labels_and_notes_as_plain_text(case):
    chart = curves(*case())
    figure = draw(chart)
    assert figure.get_figwidth() == COLUMN_IN
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels[: len(chart.lines)] == [legible(line.label) for line in chart.lines]
    printed = "".join(text.get_text() for text in reversed(figure.texts)).replace(" ", "")
    assert printed == "".join(legible(note.text) for note in chart.notes).replace(" ", "")
    assert not any(text.get_parse_math() for text in figure.findobj(Text) if "$" in text.get_text())
    for part in (*figure.texts, *figure.legends):
        box = part.get_window_extent()
        assert 0 <= box.x0 < box.x1 <= figure.bbox.x1
    assert render(figure, "png").startswith(b"\x89PNG")


def test_vector_figures_embed_their_fonts():
    pdf = written("figure.pdf", hostile)
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    svg = ElementTree.fromstring(written("figure.svg", hostile))
    tags = {element.tag.partition("}")[2] for element in svg.iter()}
    assert "path" in tags
    assert not tags & {"script", "text"}


def test_threads_draw_the_same_bytes():
    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(written, ["figure.pdf"] * 3, [nothing_yet] * 3))) == 1


@pytest.mark.parametrize("case", CASES)
def test_tables_hold_every_point(case):
    chart = curves(*case())
    expected = [
        (series.label, point.n, np.inf if point.never else point.centre)
        for panel in chart.panels
        for series in panel.series
        for point in series.points
    ]
    stored = pq.read_table(io.BytesIO(written("curves.parquet", case))).to_pylist()
    marks = [row for row in stored if row["sweep"]]
    assert [(row["algorithm"], row["n"], row["centre"]) for row in marks] == expected
    centres = [row["centre"] for row in read_csv(written("curves.csv", case))]
    assert [float(text) if text else None for text in centres] == [r["centre"] for r in stored]


def test_csv_states_held_axes_and_floors_and_guards_formulas():
    rows = read_csv(written("curves.csv", paper))
    assert list(rows[0])[:4] == ["algorithm", "chargers", "interference", "sensors"]
    assert {row["sensors"] for row in rows} == {"5"}
    assert {row["centre"] for row in rows if row["metric"] == "lower_bound"} == {"3.0", "6.0"}
    for name in ("curves.csv", "comparison.csv"):
        rows = read_csv(written(name, hostile))
        assert {"'=1+1", *HOSTILE[2:]} <= {row["algorithm"] for row in rows}
        assert not any(cell.startswith("=") for row in rows for cell in row.values())


def test_an_unknown_export_suggests_one():
    with pytest.raises(NotFoundError, match=r"Did you mean 'figure\.pdf'"):
        export_named("figure.pfd")


def test_doubtful_marks_are_drawn_differently_in_every_export():
    (named,), _ = doubtful()
    ringed, heavy = curves(*doubtful()).panels[0].series[1].points[:2]
    figure = draw(curves(*doubtful()))
    keys = [text.get_text() for text in figure.legends[0].get_texts()][2:]
    assert keys == ["lost deployments", "heavy tail"]
    signs = [line.get_xydata().tolist() for line in figure.axes[0].lines if line.zorder == 4]
    assert signs[1:] == [[[4, ringed.centre]], [[8, heavy.centre]]]
    source, table = (written(name, doubtful).decode() for name in ("figure.tex", "table.tex"))
    assert f"(axis cs:4,{ringed.centre:.9g}) circle" in source
    assert f"(axis cs:8,{heavy.centre:.9g}) node" in source
    assert (table.count(r"\circ}"), table.count(r"\ddagger}")) == (2, 1)
    rows = read_csv(written("curves.csv", doubtful))
    assert list(rows[0])[-4:] == ["sweep", "lost_deployments", "ranked_worst", "heavy_tail"]
    assert [row["lost_deployments"] for row in rows] == ["6", "0", "0"] * 2
    assert [row["heavy_tail"] for row in rows].index("true") == 4
    row = read_csv(EXPORTS["curves.csv"].write([named], View(centre="median-all")))[0]
    assert [row[key] for key in ("statistic", "centre", "ranked_worst")] == [
        "median-all",
        "inf",
        "6",
    ]
    assert len(draw(curves(*paper())).legends[0].get_texts()) == 4


def test_a_geometric_interval_of_two_runs_does_not_flatten_the_chart():
    named = sweep(["random"], repetitions=2)
    named.results.values["periods"][:, 0, 0] = 10, 40
    chart = curves([named], View(centre="geometric"))
    assert chart.panels[0].series[0].points[0].high > 10_000
    assert 20 < draw(chart).axes[0].get_ylim()[1] < 100
