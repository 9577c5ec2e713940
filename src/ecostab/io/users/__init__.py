"""Files as people save them. Read `text` first, then `webs/web_files`."""
