"""Finding a table in a file of any kind. Read `table` first, then `sources`, then `frames`."""
