# @package _global_
# Choo's Table 1.3, on both of its data sets. The ratios are the paper's proportions p = 0.1 to 1, as p / (1 - p).
defaults:
  - /experiment/choo@_global_
  - _self_

hydra:
  mode: MULTIRUN
  sweeper:
    grid:
      - data=bci_iv_2a,bci_iii_iva method=resample,cdcgan,cgan,cwgan,cwgan_gp
      - data=bci_iv_2a,bci_iii_iva method=noise method.mean=0.5 method.clip=[0,1] method.sigma=0.001,0.01,0.02,0.1,0.2,0.5
    params:
      ratio: 0.111,0.25,0.429,0.667,1,1.5,2.333,4,9,inf
      classifier: csp_lda,csp_svm,xdawn_lr,eegnet,shallow,deep
