"""A table with a row for each link. Read `edge_lists` first; it calls the others in turn."""
