"""Finite-size scaling, over lattices that differ in nothing but size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.fits.cutoff import CutoffExponent, fit_cutoff_exponent
from arztui_engine.analysis.fits.sample import NoFit
from arztui_engine.analysis.fits.slope import Slope, fit_common_slope
from arztui_engine.analysis.plain import HasFits
from arztui_engine.scenario.families import Family


@dataclass(frozen=True)
class Scaling(HasFits):
    threshold: float
    label: str
    cases: list[int]
    slope: Slope | NoFit
    cutoff: CutoffExponent | NoFit
    warnings: list[str]  # of any of the cases

    @classmethod
    def of(cls, family: Family, findings: Sequence[Findings]) -> "Scaling":
        sizes = [side**2 for side in family.values]
        samples = [one.sizes.fitted for one in findings]
        slope = fit_common_slope(samples, [math.sqrt(size) for size in sizes])
        cutoff = fit_cutoff_exponent(samples, sizes)
        warnings = list(dict.fromkeys(word for one in findings for word in one.health.warnings))
        return cls(findings[0].threshold, family.label, family.cases, slope, cutoff, warnings)
