"""From chunks to an experiment's files and tables, and back. Read `collect` first."""
