import pickle

import pytest

from occupancy_ui.compute import pool

_OUTCOMES = {}


@pytest.fixture(autouse=True)
def _each_job_once(monkeypatch):
    """Every test is a new session, which would ask a worker to fit the same example again."""
    run = pool._Worker.run

    def remembered(worker, job, patience):
        key = pickle.dumps((job.function, job.args, job.kwargs))
        outcome = _OUTCOMES.get(key) or run(worker, job, patience)
        if isinstance(outcome, bytes):
            _OUTCOMES[key] = outcome
        return outcome

    monkeypatch.setattr(pool._Worker, "run", remembered)
