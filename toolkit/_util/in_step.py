"""Running many jobs in step, so that one call answers what all of them ask.

Each job is ordinary code, in a greenlet of its own. When it comes to `together`, it is paused. Once every job
is paused, the questions of one kind are answered by one call, and those jobs go on. Only one job runs at a
time, and only at `together` does it give way to another.
"""

from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from toolkit._util.deadline import leave_out, now

if TYPE_CHECKING:
    from greenlet import greenlet

Question = TypeVar("Question")
Answer = TypeVar("Answer")
T = TypeVar("T")

#: Inside a job: the greenlet that runs `in_step`.
_scheduler = ContextVar["greenlet | None"]("scheduler", default=None)


class _Kind(NamedTuple):
    """Questions of one kind are answered by one call."""

    answer_all: Callable[[Sequence[Any]], Sequence[Any]]
    key: Hashable
    is_last: bool


class _Reply(NamedTuple):
    answer: Any = None
    error: BaseException | None = None
    #: The job's share of the call's time.
    seconds: float = 0.0


@dataclass
class _Job:
    number: int
    runner: "greenlet"
    question: object = None
    reply: _Reply | None = None


def together(
    answer_all: Callable[[Sequence[Question]], Sequence[Answer]],
    question: Question,
    key: Hashable,
    is_last: bool = False,
) -> Answer:
    """The same as `answer_all([question])[0]`. In `in_step`, the call is shared with other jobs.

    Args:
        answer_all: Gives an answer for each question. None may depend on the other questions.
        question: This job's.
        key: Only questions with equal keys share a call.
        is_last: Whether it should wait until no job has a question of any other sort.
    """
    scheduler = _scheduler.get()
    if scheduler is None:
        return answer_all([question])[0]
    paused = now()
    reply: _Reply = scheduler.switch(_Kind(answer_all, key, is_last), question)
    leave_out(now() - paused - reply.seconds)
    if reply.error is not None:
        raise reply.error
    answer: Answer = reply.answer
    return answer


def in_step(works: Iterable[Callable[[], T]]) -> Generator[tuple[int, T], None, None]:
    """Yield each work's index and result, as it ends. A work is taken from `works` only when it is to begin.

    A job's clock runs only during its own code and its share of the calls. Ctrl-C during a call is raised in
    one of the jobs that wait for it, and the others are dropped.
    """
    unbegun = enumerate(works)
    jobs: list[_Job] = []
    ready: deque[_Job] = deque()
    waiting: dict[_Kind, list[_Job]] = {}
    try:
        while True:
            for number, work in islice(unbegun, 1):
                jobs.append(_Job(number, _runner(work)))
                ready.append(jobs[-1])
            if not ready and not waiting:
                return
            if not ready:
                ready.extend(_answer_next(waiting))
            job = ready.popleft()
            found = job.runner.switch() if job.reply is None else job.runner.switch(job.reply)
            if job.runner.dead:
                job.question = None
                job.reply = None
                yield job.number, found
            else:
                kind, job.question = found
                waiting.setdefault(kind, []).append(job)
    finally:
        for job in jobs:
            if job.runner:  # It has begun, and not ended.
                job.runner.throw()


def _runner(work: Callable[[], object]) -> "greenlet":
    from greenlet import getcurrent, greenlet

    runner = greenlet(work)
    context = copy_context()
    context.run(_scheduler.set, getcurrent())
    runner.gr_context = context
    return runner


def _answer_next(waiting: dict[_Kind, list[_Job]]) -> list[_Job]:
    """Answer the kind of question that the most jobs wait for, and return those jobs."""
    kind = min(waiting, key=lambda kind: (kind.is_last, -len(waiting[kind])))
    jobs = waiting.pop(kind)
    try:
        _answer(kind, jobs)
    except KeyboardInterrupt as interrupt:
        waiting.clear()
        jobs[0].reply = _Reply(error=interrupt)
        return jobs[:1]
    return jobs


def _answer(kind: _Kind, jobs: list[_Job]) -> None:
    """A call that fails is halved. So too large a call is split, and a bad question fails alone."""
    begun = now()
    try:
        answers = kind.answer_all([job.question for job in jobs])
    except Exception as error:
        if len(jobs) == 1:
            jobs[0].reply = _Reply(error=error)
            return
    else:
        share = (now() - begun) / len(jobs)
        for job, answer in zip(jobs, answers, strict=True):
            job.reply = _Reply(answer, seconds=share)
        return
    # Out here, the error no longer holds the memory of the call that failed.
    half = len(jobs) // 2
    _answer(kind, jobs[:half])
    _answer(kind, jobs[half:])
