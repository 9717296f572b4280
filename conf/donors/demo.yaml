defaults:
  - simulated
  - _self_

n_trials: 600
folds: 6
