"""the week's advice, tried in invented clinics whose truth is known. CLINICS=0,5,9 picks some."""


def main() -> None:
    # The simulator lies in this package too, and must load without the toolkit.
    from benchmarks.clinics.reporting import report_clinics

    report_clinics()
