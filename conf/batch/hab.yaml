name: hab
_target_: eegaug.classifiers.DoublingBatch
size: null # at the start; null is the number of classes
every: ${oc.select:budget.double_every,null} # epochs; null spreads the doublings over the budget
