# ecostab run --profile slurm
# Each rule derives its memory and runtime from the size of its work, and doubles them on a retry.
executor: slurm
scheduler: greedy
jobs: 200
cores: 1 # so that the stages of a chunk run one after another
local-cores: 2
retries: 2
keep-going: true
latency-wait: 60 # a network file system can be slow to show a new file
# Works with or without accounting. With sacct and none, Snakemake would wait for ever on a failure.
slurm-status-command: squeue
# Add what your cluster needs:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: short
