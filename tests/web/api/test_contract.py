"""Schemathesis against a team's server. For a longer search, set FUZZ_EXAMPLES and FUZZ_SEED."""

import os
import subprocess
import sys
from pathlib import Path

from tests.support.apps import AWKWARD, new_token
from tests.support.sweeps import submit, work

# Not positive_data_acceptance: a spec can fit the schema and still be refused for its meaning.
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)
# Left to chance, nearly every request would end at "no such sweep".
SETTINGS = """
[[operations]]
include-method = "GET"
parameters = { "path.sweep_id" = 1 }

[[operations]]
include-method = "DELETE"
parameters = { "path.sweep_id" = 3, "path.token_id" = 2 }

[[operations]]
include-method = ["POST", "PATCH"]
parameters = { "path.sweep_id" = 2 }
"""


def test_schemathesis_finds_no_server_error_and_no_breach(team, tmp_path):
    token = new_token(team.database, "first")
    algorithms = ["weight-greedy", "random"]
    submit(team.database, name=AWKWARD, algorithms=algorithms, vary={"chargers": [8, 12]})
    work(team.database)
    for seed in (1, 2):
        submit(team.database, seed=seed)
    web = team.web()
    (tmp_path / "schemathesis.toml").write_text(SETTINGS)
    examples = os.environ.get("FUZZ_EXAMPLES")
    search = subprocess.run(
        [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{team.url}/api/v1/openapi.json",
            f"--header=Authorization: Bearer {token}",
            f"--checks={','.join(CHECKS)}",
            f"--phases={'examples,coverage,fuzzing' if examples else 'fuzzing'}",
            f"--max-examples={examples or 5}",
            f"--seed={os.environ.get('FUZZ_SEED', 1)}",
            "--generation-database=none",
            "--suppress-health-check=all",
        ],
        cwd=tmp_path,
        env=os.environ | {"NO_PROXY": "127.0.0.1"},
        capture_output=True,
        text=True,
    )
    print(search.stdout, search.stderr, web.output)
    assert search.returncode == 0
    assert "Traceback" not in web.output
