defaults:
  - /shared/neural@_here_
  - _self_

name: cnn1d
_target_: eegaug.classifiers.Conv1dClassifier
dropout: 0.5
