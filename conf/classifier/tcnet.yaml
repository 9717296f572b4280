defaults:
  - /shared/neural@_here_
  - _self_

name: tcnet
_target_: eegaug.classifiers.BraindecodeClassifier
model: EEGTCNet
options: null
