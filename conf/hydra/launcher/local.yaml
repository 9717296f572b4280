defaults:
  - submitit_local

timeout_min: 1440
