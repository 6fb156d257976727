import os
import pickle
import subprocess
import sys
import time
from pathlib import Path

import pytest

from occupancy_core import InputError, fit, visits_needed
from occupancy_core.examples import pond_survey
from occupancy_core.fitting.result import solution_of
from occupancy_core.moreno_lele.regression import regression_study
from occupancy_ui.compute import pool as pools
from occupancy_ui.compute.pool import Interrupted, Job, Kind, Pool
from occupancy_ui.compute.results import Results
from tests.support import ROOT, knots, nap, tie_a_knot

ENDLESS = (regression_study, 100, 2, 0.15, 1000)


@pytest.fixture(scope="module")
def pool():
    workers = Pool(size=1, grace=0, niceness=0, patience=3)
    yield workers
    workers.close()


def submit(pool, function, *args, **options):
    return pool.submit(Job(function, args, {}, **options))


def outcome(job):
    assert job.done.wait(120)
    return job.outcome if isinstance(job.outcome, Exception) else pickle.loads(job.outcome)


def test_importing_the_pools_starts_nothing():
    script = (
        "import threading, psutil, streamlit; before = threading.active_count();"
        "import occupancy_ui.shell.server;"
        "print(threading.active_count() - before, len(psutil.Process().children()))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT).split() == [b"0"] * 2


def test_results_and_errors_come_back(pool):
    assert outcome(submit(pool, visits_needed, 0.3)) == 9
    assert isinstance(outcome(submit(pool, visits_needed, 3)), InputError)
    assert "ZeroDivisionError" in str(outcome(submit(pool, divmod, 1, 0)))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ranks processes in this way")
def test_a_worker_is_the_first_to_be_stopped_when_memory_runs_out(pool):
    assert int(outcome(submit(pool, Path.read_text, Path("/proc/self/oom_score_adj")))) == 1000


def test_a_short_job_goes_before_a_crowd_of_long_ones(pool):
    full = Pool(size=0, grace=0, niceness=0)
    crowd = [submit(pool, *ENDLESS, overflow=full) for _ in range(30)]
    assert outcome(submit(pool, regression_study, 100, 2, 0.5, 2, 2, overflow=full)).figures.size
    assert outcome(submit(pool, visits_needed, 0.3, overflow=full)) == 9
    assert crowd[0].pool is full
    assert crowd[0].place == 1
    assert sum(job.pool is pool for job in crowd) > 20
    for job in crowd:
        job.abandon()


def test_one_slow_job_does_not_keep_its_kind_at_the_back_for_long(pool):
    full = Pool(size=0, grace=0, niceness=0)
    moved = submit(pool, *ENDLESS, overflow=full)
    while moved.pool is pool:
        time.sleep(0.05)
    blocking = submit(pool, *ENDLESS)
    kind, other = submit(pool, *ENDLESS), submit(pool, visits_needed, 0.3)
    time.sleep(2.1)
    assert (kind.place, other.place) == (1, 2)
    for job in (moved, kind, other, blocking):
        job.abandon()


def test_a_job_that_moves_gives_the_same_result(pool):
    hasty = Pool(size=1, grace=0, niceness=0, patience=1e-9)
    moved = submit(hasty, regression_study, 100, 2, 0.15, 6, 100, overflow=pool)
    assert outcome(moved).figures.equals(regression_study(100, 2, 0.15, 6, 100).figures)
    assert moved.pool is pool
    hasty.close()


def test_jobs_wait_their_turn_and_an_abandoned_one_is_stopped(pool):
    long = submit(pool, *ENDLESS)
    while not long.progress and not long.done.is_set():
        time.sleep(0.05)
    skipped, short = submit(pool, os.abort), submit(pool, visits_needed, 0.3)
    assert [job.place for job in (long, skipped, short)] == [0, 1, 2]
    skipped.abandon()
    long.abandon()
    assert outcome(short) == 9
    assert 0 < long.progress < 1
    assert skipped.started is None


def test_the_limit_counts_processor_time_and_a_starved_job_hears_that_the_server_is_busy(pool):
    brief = Kind(1, 0.3)
    assert outcome(submit(pool, visits_needed, 0.3)) == 9
    assert outcome(submit(pool, nap, 0.6, kind=brief)) is None
    assert str(outcome(submit(pool, nap, 60, kind=brief))) == pools._BUSY
    assert outcome(submit(pool, visits_needed, 0.3)) == 9
    assert "limit of 1 seconds" in str(outcome(submit(pool, *ENDLESS, kind=Kind(1, 1))))


def test_a_kind_at_its_limit_leaves_the_other_workers_to_other_kinds():
    two, single = Pool(size=2, grace=0, niceness=0), Kind(1, 60)
    first, second = (submit(two, nap, 60, kind=single) for _ in range(2))
    assert outcome(submit(two, abs, -1)) == 1
    assert (first.place, second.place) == (0, 1)
    two.close()


def test_a_worker_keeps_nothing_of_a_long_job(pool):
    assert outcome(submit(pool, tie_a_knot, 0.3))
    assert outcome(submit(pool, knots)) == 0


def test_a_crash_takes_only_its_own_job(pool):
    assert isinstance(outcome(submit(pool, os.abort)), Interrupted)
    assert outcome(submit(pool, visits_needed, 0.3)) == 9


def test_a_result_shares_the_survey_that_its_job_was_given(pool):
    survey = pond_survey()
    job = submit(pool, fit, survey)
    assert job.done.wait(120)
    (fitted,) = Results(10**6).put(b"key", job.outcome, args=job.args)
    assert solution_of(fitted).survey is survey


def test_the_result_cache_is_bounded():
    results = Results(10_000)
    for number in range(100):
        results.put(b"%d" % number, pickle.dumps(b"x" * (480 if number % 2 else 50_000)))
    kept = [number for number in range(100) if b"%d" % number in results]
    assert kept == [*range(81, 98, 2), 98, 99]
    assert results.get(b"98").result is results.get(b"98").result
    results.put(b"fit", pickle.dumps(b"x" * 50_000), "another kind")
    assert b"98" in results
