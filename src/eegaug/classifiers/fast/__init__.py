"""Quicker ways to the same logits and gradients, for training on a CPU."""
