# @package _global_
# Choo, chapter 1: min-max scaled trials in five folds.
defaults:
  - /published/choo # the schedule, for budget=paper alone
  - override /split: kfold
  - override /data: bci_iv_2a
  - override /preprocess: choo
  - override /classifier: eegnet

setup:
  n_folds: 5
  whiten: false
budget:
  pool_size: 1 # ratio=inf gives every method as many trials as there are real ones
  gan: {networks: choo}
