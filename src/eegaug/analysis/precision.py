"""When to stop adding repeats. The rule sees an interval's width alone, never where it lies."""

import math
from collections.abc import Sequence

from eegaug.analysis.statistics import Difference
from eegaug.analysis.variance import DISAGREEMENTS, OVERLAP

MOST_REPEATS = 50
LEAST_NARROWING = 0.05
"""An interval that cannot get as tight as asked is at its floor once a repeat would narrow it by less than this."""
SMALL_TRIAL_VARIANCE = 0.01
"""Methods that change the predictions at all seldom have trial effects smaller than this."""


def repeats_needed(difference: Difference, repeats: int, reach: float) -> float:
    """About how many more repeats bring the interval to ``reach``, or ``inf`` if `MOST_REPEATS` in all would not."""
    if difference.reach <= reach:
        return 0
    total = repeats * difference.factor_for(reach)
    return math.inf if total > MOST_REPEATS else max(1, math.ceil(total - repeats))


def repeats_to_add(difference: Difference, repeats: int, reach: float) -> int:
    """How many repeats to run before looking again, or 0 to stop."""
    needed = repeats_needed(difference, repeats, reach)
    if math.isfinite(needed):
        # The forecast is rough, so only half of it is run at once, and the repeats are at most doubled.
        return min(math.ceil(needed / 2), repeats)
    narrowing = 1 - difference.reach_after(1 + 1 / repeats) / difference.reach
    return int(repeats < MOST_REPEATS and narrowing >= LEAST_NARROWING)


def tightest_reach(sizes: Sequence[int]) -> float:
    """The half-width for arms that always agree, given each subject's number of test trials."""
    return 1.96 * math.sqrt(sum(DISAGREEMENTS / size**2 for size in sizes)) / len(sizes)


def usual_floor(sizes: Sequence[int]) -> float:
    """A low guess at the floor, before any result is in."""
    from_trials = 1.96 * math.sqrt(sum(SMALL_TRIAL_VARIANCE * (1 + OVERLAP) / size for size in sizes)) / len(sizes)
    return math.hypot(from_trials, tightest_reach(sizes))
