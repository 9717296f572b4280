name: files
_target_: eegaug.data.Files
path: null
events: null # {class: event}
sfreq: null
units: null # V, mV, uV
ch_names: null
axes: null # such as [samples, channels, trials]
marker: null # a column or channel, by name or number
array: null # a variable of an .npz or .mat, or a stream of an XDF file
labels: null # a variable or column, or a file or folder of labels
pattern: null # such as '{subject}/{class}_*'
max_gap: null # seconds of lost samples that are bridged
subjects: null
channels: null
tmin: null
tmax: null
