"""What is asked, as frozen typed values. Each setting is declared once, here or on `Problem`."""
