"""Draws from a distribution that can be weighed but not sampled, by importance resampling."""

from collections.abc import Callable

import numpy as np
from scipy import special

from reprolib.errors import RiskWarning, warn

_MOST_BATCHES = 20  # bounds the time that an unlikely stress can take
_SMALLEST_BATCH = 4096  # so that even a few rows are chosen among many
_FEWEST_EFFECTIVE = 500  # below this, a 99% quantile rests on fewer than five scenarios

# Given a number of candidates, it makes them (one a row) and gives their log weights.
Proposal = Callable[[int], tuple[np.ndarray, np.ndarray]]


def resample(propose: Proposal, size: int, rng: np.random.Generator) -> np.ndarray:
    """``size`` rows, chosen among weighted candidates. Some rows occur more than once.

    Candidates are added until they are worth ``size`` independent draws, or until 20 times as
    many have been made. A warning says if they are then worth very few.
    """
    chosen = np.empty(0)
    log_total = -np.inf
    log_total_of_squares = -np.inf
    for batch in range(_MOST_BATCHES):
        candidates, log_weights = propose(max(size, _SMALLEST_BATCH))
        log_batch = special.logsumexp(log_weights)
        picks = candidates[rng.choice(len(candidates), size, p=special.softmax(log_weights))]
        log_total = np.logaddexp(log_total, log_batch)
        # A row goes to this batch with the chance that is its part of all weight so far.
        # So no old batch need be kept.
        if batch == 0:
            chosen = picks
        else:
            replaced = rng.random(size) < np.exp(log_batch - log_total)
            chosen[replaced] = picks[replaced]

        log_batch_of_squares = special.logsumexp(2 * log_weights)
        log_total_of_squares = np.logaddexp(log_total_of_squares, log_batch_of_squares)
        effective = np.exp(2 * log_total - log_total_of_squares)
        if effective >= size:
            break
    if effective < min(size, _FEWEST_EFFECTIVE):
        warn(
            "This stress is so unlikely under the model that its scenarios are worth only "
            f"{effective:.0f} independent ones. Use more draws, fewer assets or a milder stress.",
            RiskWarning,
        )
    return chosen
