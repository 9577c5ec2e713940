"""The stability of one run, or of one file. Read `settings` first, then `limit`."""
