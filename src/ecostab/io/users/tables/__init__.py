"""Finding a table in a text file or a workbook. Read `table` first."""
