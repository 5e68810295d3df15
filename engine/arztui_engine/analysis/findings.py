"""Every statistic of one case at one threshold. A field here is all that a new one needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from arztui_engine.analysis.daily import Day, days_in_words, fit_days
from arztui_engine.analysis.distribution import Distribution, Durations, distribution_of
from arztui_engine.analysis.evidence import Evidence
from arztui_engine.analysis.fits.cutoff import Cutoff, measure_cutoff
from arztui_engine.analysis.fits.sample import NoFit
from arztui_engine.analysis.health import Health, assess
from arztui_engine.analysis.null_model import Shuffled, measure_shuffled, shuffled_in_words
from arztui_engine.analysis.plain import HIDDEN, INLINE

Result = TypeVar("Result")


def statistic(
    compute: Callable[[Evidence], Result],
    words: Callable[[Result, Evidence], str] | None = None,
    json: Mapping[str, str] | None = None,
) -> Any:
    """It goes into the JSON, and its `words`, if any, into the report and the workbench."""
    return field(metadata={"compute": compute, "words": words, **(json or {})})


@dataclass(frozen=True, eq=False)
class Findings:
    evidence: Evidence = statistic(lambda e: e, json=HIDDEN)
    threshold: float = statistic(lambda e: e.view.criterion.threshold)
    clusters: int = statistic(lambda e: len(e.clusters))
    warm_up_clusters: int = statistic(lambda e: int((~e.after_warm_up).sum()))
    congested_share: float = statistic(lambda e: e.congested_share)
    unfinished: int = statistic(lambda e: int(e.clusters.unfinished.sum()))
    unfinished_share: float = statistic(lambda e: e.unfinished_share)
    largest: int = statistic(lambda e: int(e.clusters.size.max(initial=0)))
    sizes: Distribution = statistic(lambda e: distribution_of(e, e.clusters.size), json=INLINE)
    cutoff: Cutoff | NoFit = statistic(lambda e: measure_cutoff(e.sizes))
    durations: Durations = statistic(Durations.of)
    health: Health = statistic(assess)
    shuffled: Shuffled | NoFit = statistic(measure_shuffled, shuffled_in_words)
    days: list[Day] = statistic(fit_days, days_in_words)

    @classmethod
    def of(cls, evidence: Evidence) -> "Findings":
        return cls(*(column.metadata["compute"](evidence) for column in fields(cls)))

    def remarks(self) -> list[str]:
        spoken = (column for column in fields(self) if column.metadata["words"])
        sentences = (c.metadata["words"](getattr(self, c.name), self.evidence) for c in spoken)
        return [sentence for sentence in sentences if sentence]
