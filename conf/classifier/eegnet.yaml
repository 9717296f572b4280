defaults:
  - /shared/neural@_here_
  - _self_

name: eegnet
_target_: eegaug.classifiers.EEGNetClassifier
F1: 12
D: 2
kernel_seconds: 0.5
dropout: ${oc.select:budget.dropout,0.3}
max_norm: 0.25
lr: ${oc.select:budget.lr,0.01}
