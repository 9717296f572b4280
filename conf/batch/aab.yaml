name: aab
_target_: eegaug.classifiers.AdaptiveBatch
size: null # at the start; null is the number of classes
theta: 0.9
nu: 5.84
every: ${oc.select:budget.test_every,10} # steps between tests
