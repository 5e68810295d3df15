"""Finite-size scaling of the cut-off S_c = ⟨S²⟩/⟨S⟩."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arztui_engine.analysis.fits.resampling import SEED, interval, lines, resampled_totals
from arztui_engine.analysis.fits.sample import NoFit, Sample
from arztui_engine.arrays import Floats, sums

LEAST_CLUSTERS = 15


@dataclass(frozen=True)
class Cutoff:
    s_c: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class CutoffExponent:
    """S_c ∝ N^nu"""

    nu: float
    low: float | None
    high: float | None


def _resampled(sample: Sample, random: np.random.Generator) -> Floats:
    sizes = sample.values.astype(float)
    moments = np.column_stack([sums(sample.run, sizes**power, sample.runs) for power in (1, 2)])
    first, second = resampled_totals(moments, random).T
    cutoffs: Floats = second / np.where(first > 0, first, np.nan)
    return cutoffs


def measure_cutoff(sample: Sample) -> Cutoff | NoFit:
    if len(sample.values) < LEAST_CLUSTERS:
        return NoFit(f"needs {LEAST_CLUSTERS} clusters, and has {len(sample.values)}")
    cutoffs = _resampled(sample, np.random.default_rng(SEED))
    return Cutoff(float(cutoffs[0]), *interval(cutoffs))


def fit_cutoff_exponent(samples: Sequence[Sample], sizes: Sequence[int]) -> CutoffExponent | NoFit:
    random = np.random.default_rng(SEED)
    usable = [
        (s, n) for s, n in zip(samples, sizes, strict=True) if len(s.values) >= LEAST_CLUSTERS
    ]
    if len({size for _, size in usable}) < 2:
        return NoFit(f"fewer than two sizes have {LEAST_CLUSTERS} clusters")
    cutoffs = [_resampled(sample, random) for sample, _ in usable]
    rows = min(map(len, cutoffs))
    y = np.log(np.column_stack([cutoff[:rows] for cutoff in cutoffs]))
    nu, _ = lines(np.log([size for _, size in usable]), y, np.ones_like(y))
    return CutoffExponent(float(nu[0]), *interval(nu))
