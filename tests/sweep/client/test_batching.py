from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratbench import Degree, Problem
from ratbench.sweep.client.batching import Backlog
from ratbench.sweep.protocol import Batch, Job, Terms

PROBLEMS = {name: Problem(name, np.arange(n), np.ones(n)) for name, n in (("s", 99), ("l", 9999))}


def backlog(problems, algorithms, degrees, starts=1):
    jobs = [Job(a, Degree(n, n), s, "") for a in algorithms for n in degrees for s in range(starts)]
    return Backlog({name: Batch(Terms(), name, "", jobs) for name in problems}, PROBLEMS)


def test_the_largest_run_goes_first_and_an_untried_algorithm_alone():
    work = backlog("sl", "ab", [1, 9, 3])
    batches = [work.take(1) for _ in range(3)]
    assert [
        (each.problem, *(f"{j.algorithm}{j.degree}" for j in each.jobs)) for each in batches
    ] == [
        ("l", "a9"),
        ("l", "b9"),
        ("l", "a3"),
    ]


@pytest.mark.parametrize(("cost", "length"), [(0.003, 333), (0.4, 2), (5, 1)])
def test_a_batch_is_about_a_second_of_measured_work(cost, length):
    work = backlog("s", "a", [2], starts=1001)
    assert work.seconds_left() is None
    work.record(work.take(1), [cost])
    assert work.seconds_left() == pytest.approx(1000 * cost)
    assert len(work.take(60).jobs) == length


@given(st.randoms())
def test_every_job_is_finished_once_however_batches_are_cut_short(random):
    work, flying, finished = backlog("sl", "ab", range(5), starts=4), [], Counter()
    while work or flying:
        if work and (not flying or random.random() < 0.5):
            flying.append(work.take(random.random()))
        else:
            order = flying.pop(random.randrange(len(flying)))
            done = order.jobs[: random.randint(1, len(order.jobs))]
            work.record(order, [0.01] * len(done))
            finished.update((order.problem, job) for job in done)
    assert list(finished.values()) == [1] * 80
    assert work.seconds_left() == 0
