# Choo's schedule in chapter 2, which trains until convergence, so the length is ours. Only budget=paper runs it.
epochs: 500
patience: 100
lr: 1.0e-3
optimizer: adam
batch_size: 22
candidates: 1
