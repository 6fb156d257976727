import os
import pickle
import time

import pytest

from occupancy_core import InputError, visits_needed
from occupancy_core.moreno_lele.regression import regression_study
from occupancy_ui.compute import calls
from occupancy_ui.compute.pool import Pool


@pytest.fixture
def pool():
    workers = Pool(size=1, seconds=60, grace=0, niceness=0, keep=0)
    yield workers
    workers.close()


def submit(pool, function, *args):
    return pool.submit(pickle.dumps((function, args, {})))


def outcome(job):
    assert job.done.wait(60)
    return job.outcome if isinstance(job.outcome, Exception) else pickle.loads(job.outcome)


def test_results_and_errors_come_back(pool):
    assert outcome(submit(pool, visits_needed, 0.3)) == 9
    assert isinstance(outcome(submit(pool, visits_needed, 3)), InputError)
    assert "ZeroDivisionError" in str(outcome(submit(pool, divmod, 1, 0)))


def test_jobs_wait_their_turn_and_an_abandoned_one_is_stopped(pool):
    long, skipped = submit(pool, regression_study, 100, 2, 0.15, 1000), submit(pool, os.abort)
    short = submit(pool, visits_needed, 0.3)
    while not long.progress and not long.done.is_set():
        time.sleep(0.05)
    assert [pool.ahead_of(job) for job in (long, skipped, short)] == [0, 1, 2]
    skipped.abandon()
    long.abandon()
    assert outcome(short) == 9
    assert 0 < long.progress < 1
    assert skipped.started is None


def test_a_job_past_the_time_limit_is_stopped(pool):
    pool.seconds = 0.2
    assert "limit of 0.2 seconds" in str(outcome(submit(pool, regression_study)))


def test_a_crash_takes_only_its_own_job(pool):
    assert isinstance(outcome(submit(pool, os.abort)), InputError)
    assert outcome(submit(pool, visits_needed, 0.3)) == 9


def test_the_result_cache_is_bounded():
    results = calls._Results(10_000)
    for number in range(100):
        results.put(b"%d" % number, b"x" * (500 if number % 2 else 50_000))
    kept = [number for number in range(100) if results.get(b"%d" % number)]
    assert kept == [*range(81, 98, 2), 98, 99]
