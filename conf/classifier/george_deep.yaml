defaults:
  - /shared/neural@_here_
  - _self_

name: george_deep
_target_: eegaug.classifiers.GeorgeDeepClassifier
dropout: 0.4
