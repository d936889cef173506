import subprocess
import sys

from click.testing import CliRunner

from chargesweep.cli import main


def test_points_from_a_pipe_go_to_stdout_and_notices_to_stderr():
    done = subprocess.run(
        [sys.executable, "-m", "chargesweep", "positions", "/dev/stdin", "--scale", "0.1"],
        input="id;x;y;z\nRené;21,5;230;1\n".encode("cp1252"),
        capture_output=True,
        check=True,
    )
    assert done.stdout == b"x,y,z\n2.15,23,0.1\n"
    assert b"cp1252" in done.stderr


def test_ambiguity_exits_with_2_until_columns_settle_it(tmp_path):
    file = tmp_path / "[bold]site.txt"
    file.write_text("1 sensor 2 3\n2 charger 4 5\n")
    refused = CliRunner().invoke(main, ["positions", str(file)])
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "[bold]site.txt: line 1" in refused.stderr
    assert "--columns id,role,x,y" in refused.stderr
    options = ["--columns", "id,role,x,y", "--role", "chargers"]
    assert CliRunner().invoke(main, ["positions", str(file), *options]).stdout == "x,y\n4,5\n"
