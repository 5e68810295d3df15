"""Finite-size scaling, over lattices that differ in nothing but size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.fits.cutoff import CutoffExponent, fit_cutoff_exponent
from arztui_engine.analysis.fits.sample import NoFit
from arztui_engine.analysis.fits.slope import Slope, fit_common_slope
from arztui_engine.analysis.plain import HasFits


@dataclass(frozen=True)
class Scaling(HasFits):
    threshold: float
    cases: list[int]
    slope: Slope | NoFit
    cutoff: CutoffExponent | NoFit

    @classmethod
    def of(cls, cases: list[int], findings: Sequence[Findings]) -> "Scaling":
        sizes = [one.evidence.case.network.size**2 for one in findings]
        samples = [one.sizes.fitted for one in findings]
        slope = fit_common_slope(samples, [math.sqrt(size) for size in sizes])
        return cls(findings[0].threshold, cases, slope, fit_cutoff_exponent(samples, sizes))
