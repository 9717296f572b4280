name: kaya_halt
_target_: eegaug.data.KayaHaLT
path: null # the folder with the HaLT-Subject*.mat files
subjects: null
channels: null
tmin: ${oc.select:setup.tmin,0.0}
tmax: 1.0
