"""A web from any format. Read `web_files` first, then `formats`."""
