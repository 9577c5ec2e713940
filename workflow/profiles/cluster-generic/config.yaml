# ecostab run --profile cluster-generic
# For any scheduler that takes a script. As it stands this is for PBS: copy the folder and change the
# two commands. Memory is in megabytes, and runtime in minutes.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime={resources.runtime}:00
cluster-generic-cancel-cmd: qdel
# Grid Engine: qsub -terse -V -cwd -l h_vmem={resources.mem_mb}M -l h_rt=0:{resources.runtime}:00
# LSF:         bsub -M {resources.mem_mb}MB -W {resources.runtime}
#
# Snakemake sees a job end by a file that the job leaves. To notice one that the scheduler has killed,
# give a script that takes a job's id and prints running, success or failed:
# cluster-generic-status-cmd: ./status.sh
scheduler: greedy
jobs: 200
cores: 1 # so that the stages of a chunk run one after another
local-cores: 2
retries: 2
keep-going: true
latency-wait: 60 # a network file system can be slow to show a new file
