defaults:
  - default
  - _self_

name: aligned
align: {_target_: eegaug.data.EuclideanAlign, use_test_trials: false}
