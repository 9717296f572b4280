# @package _global_
# Choo's Tables 2.2 to 2.4. Each data set has its own fixed sizes.
defaults:
  - /experiment/choo_batch@_global_
  - _self_

hydra:
  mode: MULTIRUN
  sweeper:
    grid:
      - data=bci_iii_iva batch=fixed batch.size=2,6,10,14,18,22
      - data=bci_iv_2a batch=fixed batch.size=4,12,20,28,36,44
      - data=bci_iii_iva,bci_iv_2a batch=hab,aab
    params:
      classifier: tcnet,eegnet,shallow,deep
