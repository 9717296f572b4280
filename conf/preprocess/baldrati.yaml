name: baldrati
scaled: true # so noise strengths are in the data's own units
standardize: {_target_: eegaug.data.Standardize}
notch: {_target_: eegaug.data.BrainFlowFilter, low: 49, high: 51, stop: true}
bandpass: {_target_: eegaug.data.BrainFlowFilter, low: 7.5, high: 44.5}
resample:
  _target_: eegaug.data.Resample
  sfreq: ${oc.select:budget.sfreq,125}
