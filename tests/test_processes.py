"""Workers answer, report, die and are ended without harm to the process that started them."""

import os
import signal
import threading

import psutil
import pytest
from worker_tasks import noisy, refuse, report_and_stay

from cathodefit.phrases import Option
from cathodefit.processes import WorkerDiedError, Workers


def test_an_error_arrives_with_its_fields():
    with Workers(1) as workers:
        error = workers.submit(refuse).exception()
    assert (error.subject, error.values) == (("a.csv",), {"f": 1})
    assert error.remedy.options == (Option("fmax", "590"),)
    assert str(error) == "a.csv: Too low. Give --fmax 590."


def test_what_a_worker_prints_does_not_spoil_its_answer():
    with Workers(1) as workers:
        assert workers.submit(noisy).result() == "answer"


def test_a_dead_worker_fails_one_call_and_is_replaced():
    with Workers(1) as workers:
        first = workers.submit(os.getpid).result()
        assert workers.submit(os.getpid).result() == first
        with pytest.raises(WorkerDiedError):
            workers.submit(os._exit, 1).result()
        assert workers.submit(os.getpid).result() != first


def test_closing_ends_a_busy_worker_and_drops_the_calls_that_wait():
    heard, busy, threads = [], threading.Event(), threading.active_count()
    with Workers(1) as workers:
        running = workers.submit(report_and_stay, listener=lambda x: (heard.append(x), busy.set()))
        waiting = workers.submit(os.getpid)
        assert busy.wait(120)
    assert isinstance(running.exception(), WorkerDiedError)
    assert waiting.cancelled() or isinstance(waiting.exception(), WorkerDiedError)
    assert not psutil.pid_exists(heard[0])
    assert threading.active_count() <= threads


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs signals and fork")
def test_ctrl_c_is_left_to_the_main_process():
    with Workers(1) as workers:
        assert workers.submit(os.getpgid, 0).result() != os.getpgid(0)
    with Workers(1) as workers:
        workers.start(fork=True)
        assert workers.submit(signal.getsignal, signal.SIGINT).result() == signal.SIG_IGN
