"""Preprocessing steps, and running a list of them."""
