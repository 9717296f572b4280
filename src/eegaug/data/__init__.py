"""Data sets, preprocessing steps, splits and the DataModule that joins them."""

from eegaug.core.lazy import exports

__getattr__, __dir__, __all__ = exports(__name__, __file__)
