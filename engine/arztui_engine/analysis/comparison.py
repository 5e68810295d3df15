"""Several studies side by side, and what stands in the way of comparing them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from arztui_engine.analysis.findings import Findings
from arztui_engine.analysis.plain import INLINE
from arztui_engine.analysis.summary import CaseSummary, Summary


@dataclass(frozen=True)
class Compared:
    path: str
    summary: Summary = field(metadata=INLINE)


class Entry(NamedTuple):
    """A case at its first threshold."""

    label: str
    case: CaseSummary

    @property
    def findings(self) -> Findings:
        return self.case.thresholds[0]

    @property
    def criterion(self) -> str:
        criterion = self.findings.evidence.view.criterion
        return f"{criterion.measure} {criterion.side} {criterion.threshold:g}"

    @property
    def sampling(self) -> str:
        interval = self.findings.durations.interval
        return f"{interval:g} min" if self.case.in_minutes else f"{interval:g} in model time"

    @property
    def reference(self) -> str:
        """Empty unless congestion is by speed."""
        if self.case.measure != "speed":
            return ""
        return self.case.measured.reference if self.case.measured else "the road's limit"


# What may differ, and why that matters.
_ASPECTS: dict[str, Callable[[Entry], str]] = {
    "The sampling differs, and sizes count samples": lambda entry: entry.sampling,
    "The criteria for congestion differ": lambda entry: entry.criterion,
    "Speeds are relative to different references": lambda entry: entry.reference,
    "Unfinished clusters are treated differently": lambda entry: (
        "fitted" if entry.case.fits_include_unfinished else "left out"
    ),
}


def differences(entries: list[Entry]) -> Iterator[str]:
    for heading, aspect in _ASPECTS.items():
        labels: dict[str, list[str]] = {}
        for entry in entries:
            if entry.case.runs and (value := aspect(entry)):
                labels.setdefault(value, []).append(entry.label)
        if len(labels) > 1:
            parts = (f"{value} ({_few(names)})" for value, names in labels.items())
            yield f"{heading}: {'; '.join(parts)}."


def _few(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


@dataclass(frozen=True)
class Comparison:
    results: list[Compared]
    differences: list[str]

    @classmethod
    def of(cls, summaries: Mapping[str, Summary]) -> "Comparison":
        results = [Compared(path, summary) for path, summary in summaries.items()]
        return cls(results, list(differences(cls(results, []).entries)))

    @property
    def entries(self) -> list[Entry]:
        """Named by their studies, or by their paths where those names repeat."""
        names = [one.summary.name for one in self.results]
        entries = []
        for one, name in zip(self.results, names, strict=True):
            name, cases = name if names.count(name) == 1 else one.path, one.summary.cases
            entries += [Entry(name + f": {case.label}" * (len(cases) > 1), case) for case in cases]
        return entries
