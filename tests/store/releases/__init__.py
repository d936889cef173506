"""A populated database of each kind for every schema version, and what each held.

With a new migration, add its files: python -m tests.store.releases
Never change the files of a released version.
"""

import json
from pathlib import Path

from chargesweep.store.plans import stored_spec
from chargesweep.store.progress import list_sweeps
from chargesweep.store.runs import all_runs

FOLDER = Path(__file__).parent


def contents(database):
    sweeps = [
        {
            "owner": sweep.owner,
            "status": sweep.status,
            "counts": sweep.runs,
            "spec": stored_spec(database, sweep.id).to_dict(),
            "runs": [
                [run.status, run.reason, run.metrics, run.reused, run.cpu_model]
                for run in all_runs(database, sweep.id)
            ],
        }
        for sweep in list_sweeps(database)[0]
    ]
    return json.loads(json.dumps(sweeps))
