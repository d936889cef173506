"""``chargesweep positions``."""

from pathlib import Path

import click

from chargesweep.cli.options import columns_option, scale_option
from chargesweep.files.formats.headings import AXES
from chargesweep.files.positions import EVERY_ROLE, read_positions
from chargesweep.model.nodes import Role


@click.command("positions")
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@columns_option
@scale_option
@click.option("--role", type=click.Choice(EVERY_ROLE), help="Only these, from a file with roles.")
def positions_command(file: Path, columns: str | None, scale: float, role: Role | None) -> None:
    """Print the points in FILE as CSV, in metres.

    FILE is CSV, TSV or space-separated text, xlsx, JSON, YAML, MATLAB .mat, NumPy .npy or .npz,
    TSPLIB, a Cooja simulation, an ns-2 scenario or an OMNeT++ configuration.
    """
    points = read_positions(file, role=role, columns=columns, scale=scale).points
    rows = (",".join(repr(value).removesuffix(".0") for value in row) for row in points.tolist())
    click.echo("\n".join([",".join(AXES[: points.shape[1]]), *rows]))
