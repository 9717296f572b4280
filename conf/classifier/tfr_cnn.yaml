defaults:
  - /shared/neural@_here_
  - _self_

name: tfr_cnn
_target_: eegaug.classifiers.MorletClassifier
band:
  - ${preprocess.bandpass.low}
  - ${preprocess.bandpass.high}
dropout: 0.5
