"""Telling a histogram from a list of clusters. A fit of its distinct sizes would be nonsense."""

import re
from typing import NamedTuple

import numpy as np

from arztui_engine import limits
from arztui_engine.arrays import Floats, Ints
from arztui_engine.errors import InputError

_CLUSTERS = "(clusters|jams|events|cases|occurrences|obs|observations|avalanches)"
# These say how often a size occurs.
is_count_name = re.compile(
    rf"counts?|freq(uenc[a-z]+|s)?|occurr?ences?|tally|multiplicity|(cluster|jam)_?counts?"
    rf"|(n|no|num|number|count|#)[._]*(of_)?{_CLUSTERS}|count_?\(.*\)|count_of_sizes?"
    r"|anzahl|h(ä|ae)ufigkeit|effectifs?|fr[eé][qc]u[eê]n[cz][a-z]+|aantal|antal|частота|度数|频数"
).fullmatch
# These may, or may number the rows or count vehicles.
may_be_count_name = re.compile(rf"n|nn|n_?\(?s\)?|num|number|nombre|cnt|{_CLUSTERS}").fullmatch
_BIN_NAME = re.compile(r"(size_)?bins?(_.*)?|breaks|mids|(lower|upper)(_(edge|bound))?").fullmatch
_REMEDY = (
    "A fit needs a row for each cluster, or each exact size with its number of clusters in a"
    " column named count"
)


class Column(NamedTuple):
    # As `column_name` gives it, and as a message should.
    name: str
    label: str
    values: Floats


def is_numbering(values: Floats) -> bool:
    """Row numbers or ranks, in any order."""
    return len(values) > 1 and bool((np.diff(np.sort(values)) == 1).all())


def counts_among(sizes: Ints, others: list[Column], chosen: bool) -> Column | None:
    """The column that says how often each size occurs, or None for a list of clusters.

    Raises InputError if it may be either. A column that the user has `chosen` settles some doubts.
    """
    distinct = len(np.unique(sizes)) == len(sizes)
    for other in sorted(others, key=lambda other: not is_count_name(other.name)):
        named, hinted = is_count_name(other.name), may_be_count_name(other.name)
        if not named and len(sizes) > 3 and is_numbering(other.values):
            continue
        whole = bool((other.values % 1 == 0).all())
        # The number of a cluster's vehicles would rise with its size.
        could_count = named or (hinted and len(sizes) > 3 and _trend(sizes, other.values) < 0.5)
        if distinct and (_falls(sizes, other.values) or (could_count and _is_dense(sizes))):
            if not (whole and (named or hinted)):
                raise InputError(
                    f"looks like a histogram: no size repeats, and {other.label} could say how"
                    f" often each occurs. {_REMEDY}. If the rows are clusters, remove {other.label}"
                )
            _require_exact(sizes, other, others)
            return other
        if distinct and _is_cumulative_share(sizes, other.values):
            raise InputError(f"looks like a cumulative histogram, by {other.label}. {_REMEDY}")
        grouped = hinted and _trend(sizes, other.values) < -_chance(sizes)
        if not chosen and (named or grouped or _holds_the_sizes(other.values, sizes)):
            raise InputError(
                f"looks like a histogram, by {other.label}, but not certainly one of these sizes."
                f" {_REMEDY}. If the rows are clusters, say which column with --column"
            )
    return None


def expanded(sizes: Ints, counts: Floats) -> Ints:
    limits.require_at_most(counts.sum(), limits.SIZES, "values", "fit a random part of them")
    return np.repeat(sizes, counts.astype(np.int64))


def lacks_repeats(sizes: Ints) -> bool:
    """A sample with this many neighbouring sizes would have equal ones too."""
    return len(np.unique(sizes)) == len(sizes) and _neighbours(sizes) >= min(
        10, max(len(sizes) / 3, 4)
    )


def _neighbours(sizes: Ints | Floats) -> int:
    return int((np.diff(np.sort(sizes)) == 1).sum())


def _is_dense(sizes: Ints | Floats) -> bool:
    return _neighbours(sizes) >= len(sizes) / 10


def _chance(sizes: Ints | Floats) -> float:
    """Three standard errors of a rank correlation, or a clear trend in a short table."""
    return float(min(3 / np.sqrt(len(sizes)), 0.8))


def _trend(one: Ints | Floats, other: Ints | Floats) -> float:
    """Spearman's correlation; 0 if either is constant."""
    ranks = []
    for values in (one, other):
        _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
        if len(counts) < 2:
            return 0.0
        ranks.append((np.cumsum(counts) - counts / 2)[inverse])
    return float(np.ravel(np.corrcoef(np.array(ranks)))[1])


def _falls(sizes: Ints, values: Floats) -> bool:
    """As counts or shares do. A cluster's mean speed falls with its size too, but less so."""
    trend = _trend(sizes, values)
    first = values[sizes.argmin()]
    if len(sizes) > 3 and _is_dense(sizes) and first == values.max() > 3 * np.median(values):
        return True
    if trend > -_chance(sizes):
        return False
    is_share = bool(np.isclose(values.sum(), (1, 100), rtol=0.02).any())
    like_counts = np.median(values) <= 2 and values.min() == 1
    return _is_dense(sizes) or (len(sizes) > 5 and (like_counts or is_share or trend < -0.95))


def _is_cumulative_share(sizes: Ints, values: Floats) -> bool:
    ends_whole = values.max() in (1, 100) and bool((values % 1).any())
    return ends_whole and _is_dense(sizes) and _trend(sizes, values) > 0.99


def _holds_the_sizes(labels: Floats, counts: Ints) -> bool:
    """pandas names a column of counts "size", and may leave the sizes in the index."""
    if len(labels) < 10 or len(np.unique(labels)) < len(labels) or (labels % 1).any():
        return False
    has_tail = labels.min() >= 1 and labels.max() > 2 * len(labels) and _is_dense(labels)
    return has_tail and np.median(counts) < counts.max() / 10 and _trend(labels, counts) < -0.6


def _require_exact(sizes: Ints, counts: Column, others: list[Column]) -> None:
    order = np.argsort(sizes)
    steps, values = np.diff(sizes[order]), counts.values[order]
    # A size that is this common has neighbours, unless it stands for a bin.
    alone = (np.append(steps, 2) > 1) & (np.append(2, steps) > 1) & (values >= 10)
    even = len(steps) > 2 and steps[-1] > 1 and np.ptp(steps) == 0
    doubling = len(steps) > 2 and bool((steps[1:] == 2 * steps[:-1]).all())
    if alone.sum() >= 3 or even or doubling or any(_BIN_NAME(other.name) for other in others):
        raise InputError(f"looks like a histogram in bins, which hide the exact sizes. {_REMEDY}")
    if len(sizes) >= 10 and steps.max() > 1 and (np.diff(values) < 0).all():
        raise InputError(f"looks like a cumulative histogram, by {counts.label}. {_REMEDY}")
