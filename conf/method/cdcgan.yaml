defaults:
  - cwgan_gp
  - _self_

name: cdcgan
objective: cgan
networks: fahimi
