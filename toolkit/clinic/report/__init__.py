"""What the clinic's tasks show. `reports.py` puts each report together from the other modules."""
