"""``python -m eegaug``, the same as ``eegaug``."""

from eegaug.cli import main

if __name__ == "__main__":
    main()
