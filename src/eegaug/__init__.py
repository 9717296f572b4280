"""Does augmentation help on my EEG data, which kind, and by how much?"""

from eegaug.core.lazy import exports

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = exports(__name__, __file__)
