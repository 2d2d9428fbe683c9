"""The fit of a head that needs no gradient descent, with its penalty chosen within the training rows."""

import numpy as np
import torch

from eeggraph.evaluation.inner import inner_folds
from eeggraph.evaluation.splits import Fold
from eeggraph.models.estimators import Estimator, Linear
from eeggraph.models.network import Network
from eeggraph.training.batches import Rows, length_weights
from eeggraph.windows.table import Windows

# A penalty is chosen on a sample of the windows: some for each trial or recording, within these limits.
ROWS_A_TRIAL, FEWEST_ROWS, MOST_ROWS = 4, 300, 2000


@torch.no_grad()
def fit_at_once(network: Network, windows: Windows, fold: Fold, balance: bool) -> np.ndarray:
    """Fit the head, and return the validation rows' outputs from before any refit on them.

    Thresholds, calibration and searches read those outputs, so they must be as honest as a test's.
    """
    head, count = network.head, len(fold.train)
    assert isinstance(head, Estimator)
    rows = Rows(windows, network.eval(), np.r_[fold.train, fold.val])
    targets = rows.targets if network.classes else (rows.targets - network.target_mean) / network.target_sd
    x, y = _vectors(network, rows), targets.numpy()
    if isinstance(head, Linear) and head.has_a_choice:
        _choose_penalty(head, x[:count], y[:count], windows, fold.train, balance)
    head.fit(x[:count], y[:count], balance, _row_weights(windows, fold.train))
    validation = head(torch.from_numpy(x[count:])) * network.target_sd + network.target_mean
    if head.refit:
        if network.parts_use_labels:
            network.fit_parts(rows.examples())
            x = _vectors(network, rows)
        head.fit(x, y, balance, _row_weights(windows, rows.rows))
    return validation.numpy()


def _row_weights(windows: Windows, rows: np.ndarray) -> np.ndarray:
    """[rows] the `length_weights` of each row's class."""
    return length_weights(windows, rows)[windows.targets()[rows]] if windows.classes else np.ones(len(rows))


def _vectors(network: Network, rows: Rows) -> np.ndarray:
    """[rows, D] what the head reads. It is filled in place, since it may be large."""
    vectors, done = np.empty(0, np.float32), 0
    for batch in rows.batches():
        pooled = network.stages(batch)["pooled"].numpy()
        if not done:
            vectors = np.empty((len(rows), pooled.shape[1]), np.float32)
        vectors[done : done + len(pooled)] = pooled
        done += len(pooled)
    return vectors


def _choose_penalty(
    head: Linear, x: np.ndarray, y: np.ndarray, windows: Windows, rows: np.ndarray, balance: bool
) -> None:
    """Where the rows are too few for inner folds, the head keeps its default."""
    table = windows.table.iloc[rows]
    trials = len(set(zip(table["recording"].tolist(), table["trial"].tolist(), strict=True)))
    groups = y if windows.classes else np.zeros(len(y), int)
    sample = _even_sample(groups, int(np.clip(ROWS_A_TRIAL * trials, FEWEST_ROWS, MOST_ROWS)))
    stands_for = np.bincount(groups)[groups[sample]] / np.bincount(groups[sample])[groups[sample]]
    stands_for *= _row_weights(windows, rows)[sample]
    if folds := inner_folds(table.iloc[sample], windows.seconds, regression=not windows.classes):
        head.choose_penalty(x if len(sample) == len(x) else x[sample], y[sample], balance, folds, stands_for)


def _even_sample(groups: np.ndarray, most: int) -> np.ndarray:
    """All places, or at most `most` of them, in equal shares for the groups, so that a rare one is kept."""
    if len(groups) <= most:
        return np.arange(len(groups))
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    share = max(2, most // len(members))
    return np.unique(np.concatenate([own[np.arange(share) * len(own) // share] for own in members]))
