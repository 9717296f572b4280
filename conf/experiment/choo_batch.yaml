# @package _global_
# Choo, chapter 2: batch sizes in 5 × 5 folds, with the sharpness of each model.
defaults:
  - /published/choo_batch # the schedule, for budget=paper alone
  - override /split: kfold
  - override /data: bci_iii_iva
  - override /preprocess: choo_batch
  - override /classifier: eegnet

setup:
  n_folds: 5
  repeats: 5
  whiten: false
  sharpness: true
