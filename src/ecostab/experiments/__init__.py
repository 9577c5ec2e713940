"""What an experiment is, and its stages. It needs no Snakemake. Read `experiment` first."""
