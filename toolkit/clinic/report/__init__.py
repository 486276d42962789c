"""The clinic's results in words, pages and workbooks."""
