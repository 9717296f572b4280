name: graz
_target_: eegaug.data.Graz
path: null # the folder with dataset_BCIcomp1.mat and labels_data_set_iii.mat
subjects: null
channels: null
tmin: null # null takes the window of the data
tmax: null
