"""the week's advice, in invented clinics. CLINICS=0,5,9 picks some, and LONGER=8 lengthens their logs."""


def main() -> None:
    # The simulator lies in this package too, and must load without the toolkit.
    from benchmarks.clinics.reporting import report_clinics

    report_clinics()
