# Choo's schedule in chapter 1. Only budget=paper runs it.
epochs: 500
patience: null
lr: 1.0e-3
optimizer: adam
batch_size: 16
candidates: 1
