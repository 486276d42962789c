"""Reading tables, as people and spreadsheets save them.

A caller describes what it wants in a `request.TableRequest`, and `reading.read_table` gives it the columns as
text. `numbers`, `lengths` and `times` turn a column into values, and a `ledger.Ledger` records which
rows could not be used.
"""
