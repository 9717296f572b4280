# @package _global_
defaults:
  - override /split: official

data:
  name: graz
  _target_: eegaug.data.Graz
  path: null # the folder with dataset_BCIcomp1.mat and labels_data_set_iii.mat
  subjects: null
  channels: null
  tmin: ${oc.select:setup.graz.tmin,${oc.select:setup.tmin,0.5}}
  tmax: ${oc.select:setup.graz.tmax,3.5}
