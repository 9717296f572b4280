# @package _global_
# Our best recipe for any data: borrowed, reflected and shifted trials, for two EEGNets and two Riemannian classifiers.
defaults:
  - override /method: recommended
  - override /classifier: ensemble

split:
  validation: null # no trials are kept for validation, unless another method or classifier needs them
