defaults:
  - /shared/neural@_here_
  - _self_

name: shallow
_target_: eegaug.classifiers.BraindecodeClassifier
model: ShallowFBCSPNet
options: null
