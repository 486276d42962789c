"""What a session is called, from the parts that the log tells."""

from toolkit.clinic.results.comparison import Session

EVERY_DAY = "Every day"


def label_of(session: Session) -> str:
    """Such as "Dr A, Mon 08:30"."""
    return ", ".join(filter(None, [session.doctor, time_of(session)])) or EVERY_DAY


def time_of(session: Session) -> str:
    """Such as "Mon 08:30". It is empty if the log tells neither part."""
    return " ".join(filter(None, [session.weekday, session.opens or session.name]))
