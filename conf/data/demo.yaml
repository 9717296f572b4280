# @package _global_
# The simulation as the case that augmentation is for: few trials to train on. The many others make the test exact.
defaults:
  - simulated@data
  - _self_

data:
  n_trials: 600
  folds: 6
split:
  max_train: 20
