"""What the process tells its caller."""

from enum import IntEnum

from toolkit.results.study import Study


class ExitStatus(IntEnum):
    DONE = 0
    SOME_FAILED = 1
    BAD_INPUT = 2
    INTERRUPTED = 130

    @classmethod
    def of(cls, study: Study) -> "ExitStatus":
        if study.interrupted:
            return cls.INTERRUPTED
        return cls.SOME_FAILED if any(run.status == "failed" for run in study) else cls.DONE
