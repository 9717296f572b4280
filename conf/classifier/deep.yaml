defaults:
  - /shared/neural@_here_
  - _self_

name: deep
_target_: eegaug.classifiers.BraindecodeClassifier
model: Deep4Net
options: null
