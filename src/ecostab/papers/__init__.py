"""A folder for each paper, with its tables, claims and figures. Read `common/study` first."""
