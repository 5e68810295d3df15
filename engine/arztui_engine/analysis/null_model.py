"""What thresholding alone would give: the clusters of shuffled recordings."""

from dataclasses import dataclass, replace

from arztui_engine.analysis.evidence import Evidence
from arztui_engine.analysis.fits.cutoff import measure_cutoff
from arztui_engine.analysis.fits.sample import PENDING, NoFit


@dataclass(frozen=True)
class Shuffled:
    """Counted and fitted as the real clusters are, from one shuffle of each run."""

    clusters: int
    largest: int
    s_c: float | None = None
    low: float | None = None
    high: float | None = None


def measure_shuffled(evidence: Evidence) -> Shuffled | NoFit:
    if not evidence.thorough:
        return PENDING
    null = replace(evidence, view=evidence.view._replace(shuffled=True))
    counts = len(null.clusters), int(null.clusters.size.max(initial=0))
    cutoff = measure_cutoff(null.sizes)
    return Shuffled(*counts, cutoff.s_c, cutoff.low, cutoff.high) if cutoff else Shuffled(*counts)


def shuffled_in_words(null: Shuffled | NoFit, evidence: Evidence) -> str:
    if not (null and null.clusters):
        return ""
    real, cutoff = evidence.clusters, measure_cutoff(evidence.sizes)
    words = (
        f"Shuffled in time: {null.clusters:,} clusters (real: {len(real):,}),"
        f" largest {null.largest:,} ({real.size.max():,})"
    )
    if null.s_c and cutoff:  # not called S_c, since neither need be a cut-off
        words += f", weighted mean {null.s_c:,.0f} ({cutoff.s_c:,.0f})"
    return f"{words}."
