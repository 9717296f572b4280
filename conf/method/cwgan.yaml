defaults:
  - cwgan_gp
  - _self_

name: cwgan
objective: cwgan
