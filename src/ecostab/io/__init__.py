"""Files in and out: the NetCDF store, and the empirical webs with their retrieval."""
