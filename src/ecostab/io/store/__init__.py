"""Results on disk. Read `ragged` first for their layout, then `netcdf`."""
