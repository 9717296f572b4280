name: fixed
_target_: eegaug.classifiers.FixedBatch
size: ${oc.select:budget.batch_size,32}
