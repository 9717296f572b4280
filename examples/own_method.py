"""Write an augmentation method, and get its verdict beside a built-in one's. The EEG is simulated."""

from torch import Tensor

import eegaug
from eegaug.augment import Transform


class ChannelGain(Transform):
    """Scale each channel of each trial by a random factor, as a change in electrode contact might."""

    spread: float = 0.1  # An annotated attribute is a setting.

    def augment(self, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        """``x`` is (batch, channels, samples), and must not be changed in place."""
        factors = self.rng.lognormal(0, self.spread, (*x.shape[:2], 1))  # self.rng follows the run's seed.
        return x * x.new_tensor(factors), y


def main() -> None:
    print("The EEG in this example is simulated.")
    person = eegaug.data.Simulated().load("1")
    methods = [ChannelGain(spread=0.1, ratio=2), "noise"]  # ratio is the synthetic trials for each real one.
    settings = {"split.n_folds": 4, "split.max_train": 10}
    table = eegaug.compare(person, method=methods, classifier="tangent_lr", workers=1, **settings)
    print("\nThe verdict on channel_gain:", table.set_index("method").verdict["channel_gain"])


if __name__ == "__main__":
    main()
