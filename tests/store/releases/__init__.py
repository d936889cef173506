"""A populated database of each kind for every schema version, and what each held.

With a new migration, add its files: python -m tests.store.releases
The 0.1.0 files were written by that release (a52e207), with each of its schedulers.
Never change the files of a released version.
"""

import json
from pathlib import Path

from chargesweep.store.plans import stored_spec
from chargesweep.store.progress import list_sweeps
from chargesweep.store.runs import all_runs
from chargesweep.store.tables import METRIC_COLUMNS

FOLDER = Path(__file__).parent


def measured(run):
    """Without the later metrics that the run lacks, which its release may not have known."""
    return {
        name: value
        for name, value in run.metrics.items()
        if name in METRIC_COLUMNS or value is not None
    }


def contents(database):
    sweeps = [
        {
            "owner": sweep.owner,
            "status": sweep.status,
            "counts": sweep.runs,
            "spec": stored_spec(database, sweep.id).to_dict(),
            "runs": [
                [run.status, run.reason, measured(run), run.reused, run.cpu_model]
                for run in all_runs(database, sweep.id)
            ],
        }
        for sweep in list_sweeps(database)[0]
    ]
    return json.loads(json.dumps(sweeps))
