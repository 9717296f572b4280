defaults:
  - submitit_slurm

timeout_min: 120
cpus_per_task: 1 # a job runs this many folds at once
mem_gb: 4
max_num_timeout: 10 # times that a job which runs out of time is queued again, to resume from its checkpoint
