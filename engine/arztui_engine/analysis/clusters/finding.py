"""Congested roads joined in space and time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arztui_engine.analysis.clusters.linking import components
from arztui_engine.analysis.congestion import Criterion
from arztui_engine.arrays import Bools, Floats, Ints, offsets, ragged
from arztui_engine.errors import InputError
from arztui_engine.recording import Recording
from arztui_engine.scenario.schema import KEYS, MEASURES, THRESHOLD
from arztui_engine.scenario.values import check_table


class Episodes(NamedTuple):
    """Each unbroken spell of congestion on one road, from sample `first` up to `stop`."""

    road: Ints
    first: Ints
    stop: Ints
    cluster: Ints


@dataclass(frozen=True, eq=False)
class Clusters:
    """One run's clusters, largest first. Ties go to the earlier one, then to the lower road."""

    threshold: float
    sizes: Ints
    starts: Floats
    durations: Floats
    unfinished: Bools
    peaks: Ints
    first_sample: Ints
    spans: Ints
    roads: Ints  # how many each one ever holds
    lowest_roads: Ints
    episodes: Episodes

    def __len__(self) -> int:
        return len(self.sizes)

    def footprint(self, cluster: int) -> tuple[Ints, Bools]:
        """A cluster's roads, and when each belongs to it: an array of its samples x its roads."""
        road, first, stop, _ = (array[self.episodes.cluster == cluster] for array in self.episodes)
        roads, column = np.unique(road, return_inverse=True)
        episode, later = ragged(stop - first)
        member = np.zeros((self.spans[cluster], len(roads)), bool)
        member[first[episode] + later - self.first_sample[cluster], column[episode]] = True
        return roads, member

    def at(self, sample: int, roads: int) -> Ints:
        """Each road's cluster at a sample; -1 where it is not congested."""
        now = (self.episodes.first <= sample) & (sample < self.episodes.stop)
        cluster = np.full(roads, -1)
        cluster[self.episodes.road[now]] = self.episodes.cluster[now]
        return cluster


def find_clusters(
    run: Recording, threshold: float | None = None, *, measure: str | None = None
) -> Clusters:
    """The connected components of congestion in space and time.

    The measure is by default that of the run's scenario, and the threshold the usual one for it.
    """
    given = {"analysis.measure": run.measure if measure is None else measure}
    problems: list[str] = []
    measure = check_table(given.items(), KEYS, problems, "").get("analysis.measure")
    if measure is None:
        raise InputError(*problems)
    try:
        usual = MEASURES[measure] if threshold is None else threshold
        criterion = Criterion(measure, THRESHOLD.check(usual))
    except InputError as error:
        raise error.within("threshold") from None
    return join(run, criterion.congested(criterion.values(run)), criterion.threshold)


def join(run: Recording, congested: Bools, threshold: float) -> Clusters:
    """The clusters of these samples x roads."""
    network, samples = run.network, len(run.time)
    # Each road's samples lie end to end, with a free sample between the rows.
    stride = samples + 1
    jammed = np.zeros((network.roads, stride), bool)
    jammed[:, :samples] = congested.T
    changes = np.flatnonzero(np.diff(jammed.ravel(), prepend=False))
    road, first = np.divmod(changes[::2], stride)
    stop = changes[1::2] % stride
    del jammed, changes
    cluster = components(road, first, stop, network.neighbours, network.roads)
    count = int(cluster.max(initial=-1)) + 1

    sizes = np.bincount(cluster, stop - first, count).astype(np.int64)
    begins, lowest_road = np.full(count, samples), np.full(count, network.roads)
    finishes = np.zeros(count, np.int64)
    np.minimum.at(begins, cluster, first)
    np.minimum.at(lowest_road, cluster, road)
    np.maximum.at(finishes, cluster, stop)
    lives = offsets(finishes - begins + 1)
    shift = (lives[:-1] - begins)[cluster]
    peaks = np.maximum.reduceat(_coverage(shift + first, shift + stop, lives[-1]), lives[:-1])

    memberships = np.sort(cluster * network.roads + road)
    memberships = np.append(memberships[:1], memberships[1:][memberships[1:] > memberships[:-1]])
    edges_before = offsets(run.edges.astype(np.int64))
    # They are numbered in order of their lowest roads, which settles the remaining ties.
    order = np.argsort(begins - sizes * stride, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(count)
    spans = (finishes - begins)[order]
    return Clusters(
        threshold=threshold,
        sizes=sizes[order],
        starts=run.time[begins[order]],
        durations=spans * run.interval,
        unfinished=(edges_before[finishes] > edges_before[begins])[order],
        peaks=peaks[order].astype(np.int64),
        first_sample=begins[order],
        spans=spans,
        roads=np.bincount(memberships // network.roads, minlength=count)[order],
        lowest_roads=lowest_road[order],
        episodes=Episodes(road, first, stop, rank[cluster]),
    )


def _coverage(first: Ints, stop: Ints, size: int) -> NDArray[np.int32]:
    """How many of the intervals first:stop cover each index."""
    steps = np.zeros(size, np.int32)
    np.add.at(steps, first, np.int32(1))
    np.subtract.at(steps, stop, np.int32(1))
    return np.cumsum(steps, out=steps)
