from tests.toolkit.report.conftest import open_report

__all__ = ["open_report"]
