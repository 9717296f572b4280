defaults:
  - /shared/neural@_here_
  - _self_

name: braindecode
_target_: eegaug.classifiers.BraindecodeClassifier
model: ATCNet # a class of braindecode.models
options: null # its arguments, as {name: value}
