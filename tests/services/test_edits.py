"""A plug-in that is edited while `chargesweep up` runs."""

from contextlib import closing

import pytest

from chargesweep import Client, InputError
from tests.support.processes import run, until
from tests.support.stacks import Local

PLUGIN = """
import pathlib, time
import chargesweep

@chargesweep.scheduler()
def mine(instance, *, gate: str = "."):
    while not pathlib.Path(gate).exists():
        time.sleep(0.02)
    import helper
    raise chargesweep.Declined(f"one {helper.WORD}")
"""


def test_each_sweep_runs_the_code_that_it_was_submitted_with(tmp_path):
    plugin, helper, gate = tmp_path / "mine.py", tmp_path / "helper.py", tmp_path / "gate"
    plugin.write_text(PLUGIN)
    helper.write_text("WORD = 'old'")
    spec = {"algorithms": [{"name": "mine", "gate": str(gate)}], "repetitions": 6}
    with (
        closing(Local(tmp_path, "--workers", 1, "--plugin", plugin)) as stack,
        Client(stack.url) as client,
    ):
        sweeps = {"one old": client.submit(spec)}
        until(lambda: client.status(sweeps["one old"])["runs"]["running"])
        helper.write_text("WORD = 'new'")
        sweeps["one new"] = client.submit(spec)
        plugin.write_text(PLUGIN + "def broken(:")
        with pytest.raises(InputError, match=r"SyntaxError.*mine.py, line 11"):
            client.submit(spec)
        assert client.preview("starter")["runs"]
        refused = run("run", "starter", "--plugin", plugin, env=stack.env)
        assert (refused.returncode, refused.stdout) == (2, "")
        plugin.write_text(PLUGIN.replace("one", "two"))
        sweeps["two new"] = client.submit(spec)
        gate.touch()
        for reason, sweep in sweeps.items():
            assert client.wait(sweep, progress=False, timeout_s=120)["reused"] == 0
            assert [each["reason"] for each in client.runs(sweep)] == [reason] * 6
