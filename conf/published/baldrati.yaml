# Baldrati's schedule. Only budget=paper runs it.
epochs: 10000
patience: 4000
lr: 5.0e-5
optimizer: nadam
batch_size: 32
candidates: 500 # each GAN trial is the best of this many
