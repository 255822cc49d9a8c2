"""Solving independent problems at the same time, each in a thread of its own.

A costly model and the larger arrays release the GIL, so the threads do use several cores.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from cathodefit.inference.mcmc.sampling import Progress
from cathodefit.processes import cores

Made = TypeVar("Made")
_LAST_STEP = 5.0
"""The seconds that a job gets to end after Ctrl-C. A sampler needs them to keep its draws."""


def side_by_side(
    job: Callable[[int, Progress], Made], count: int, progress: Progress | None
) -> list[Made]:
    """Call `job` with each index below `count`, and with a function to report its steps to.

    Ctrl-C reaches only the main thread, so that function passes it on as a KeyboardInterrupt.
    `progress` is given the steps of the first job that is still running.
    """
    answers, stopped = [Future[Made]() for _ in range(count)], threading.Event()
    waiting = iter(range(count))

    def run(index: int) -> None:
        def report(stage: str, done: int, total: int) -> None:
            try:
                if stopped.is_set():
                    raise KeyboardInterrupt
                if progress and all(each.done() for each in answers[:index]):
                    progress(stage, done, total)
            except BaseException:
                stopped.set()
                raise

        try:
            answers[index].set_result(job(index, report))
        except BaseException as error:
            stopped.set()
            answers[index].set_exception(error)

    def take_jobs() -> None:
        for index in waiting:
            run(index)

    if (threads := min(cores(), count)) == 1:
        for index in waiting:
            run(index)
            answers[index].result()  # This raises what the job has raised.
    else:
        for _ in range(threads):
            threading.Thread(target=take_jobs, daemon=True).start()
    try:
        while wait(answers, 0.2).not_done:  # On Windows, Ctrl-C cannot end a wait.
            pass
    except KeyboardInterrupt:
        stopped.set()
        if wait(answers, _LAST_STEP).not_done:
            raise
    return [each.result() for each in answers]
