"""Opening a text file or a workbook as lines of cells."""
