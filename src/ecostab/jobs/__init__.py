"""What Snakemake needs to run experiments as jobs. Read `plan` first, then `job`."""
