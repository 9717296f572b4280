defaults:
  - cwgan_gp
  - _self_

name: cgan
objective: cgan
