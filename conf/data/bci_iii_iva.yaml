name: bci_iii_iva
_target_: eegaug.data.CompetitionIVa
path: null # the data folder of MOABB; null is MNE_DATA
events: null
subjects: null
channels: null
tmin: ${oc.select:setup.tmin,0.5}
tmax: 2.5
