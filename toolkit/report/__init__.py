"""Showing a study: in the terminal, as CSV, as a workbook and as a page."""
