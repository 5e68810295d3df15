"""Every statistic of one case at one threshold. A field here is all that a new one needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from arztui_engine.analysis.distribution import Distribution, Durations, distribution_of
from arztui_engine.analysis.evidence import Evidence
from arztui_engine.analysis.fits.cutoff import Cutoff, measure_cutoff
from arztui_engine.analysis.fits.sample import NoFit
from arztui_engine.analysis.plain import HIDDEN, INLINE

Result = TypeVar("Result")


def statistic(
    compute: Callable[[Evidence], Result],
    words: Callable[[Result], str] | None = None,
    json: Mapping[str, str] | None = None,
) -> Any:
    """It goes into the JSON, and its `words`, if any, into the report and the workbench."""
    return field(metadata={"compute": compute, "words": words, **(json or {})})


@dataclass(frozen=True, eq=False)
class Findings:
    evidence: Evidence = statistic(lambda e: e, json=HIDDEN)
    threshold: float = statistic(lambda e: e.view.criterion.threshold)
    clusters: int = statistic(lambda e: len(e.clusters))
    unfinished: int = statistic(lambda e: int(e.clusters.unfinished.sum()))
    unfinished_share: float = statistic(lambda e: e.unfinished_share)
    largest: int = statistic(lambda e: int(e.clusters.size.max(initial=0)))
    sizes: Distribution = statistic(lambda e: distribution_of(e, e.clusters.size), json=INLINE)
    cutoff: Cutoff | NoFit = statistic(lambda e: measure_cutoff(e.sizes))
    durations: Durations = statistic(Durations.of)

    @classmethod
    def of(cls, evidence: Evidence) -> "Findings":
        return cls(*(column.metadata["compute"](evidence) for column in fields(cls)))

    def remarks(self) -> list[str]:
        spoken = (column for column in fields(self) if column.metadata["words"])
        sentences = (column.metadata["words"](getattr(self, column.name)) for column in spoken)
        return [sentence for sentence in sentences if sentence]
