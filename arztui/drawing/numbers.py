"""Numbers and fits in words, the same in the report and the workbench."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from arztui_engine.analysis.fits.sample import PENDING, NoFit
from arztui_engine.analysis.fits.slope import Slope
from arztui_engine.recording import Recording

if TYPE_CHECKING:
    from arztui_engine.analysis.findings import Findings
    from arztui_engine.analysis.fits.powerlaw import PowerLawFit
    from arztui_engine.analysis.scaling import Scaling
    from arztui_engine.analysis.summary import Summary

NO_FIT = "no fit"
NO_CUTOFF = "none"
# Beside an exponent that has a warning, where there is no room for words.
WARNED = "!"
# With fewer runs than this, resampling them gives intervals that are too narrow.
FEW_RUNS = 10
ALTERNATIVES = {"lognormal": "log-normal", "exponential": "exponential", "cutoff": "cut-off"}


def estimate(fit: Any, name: str = "alpha", digits: int = 2) -> str:
    """1.85 [1.70, 1.95], from any fit that has `low` and `high`."""
    if not fit:
        return "…" if fit == PENDING else NO_FIT
    value = f"{getattr(fit, name):.{digits}f}"
    return value if fit.low is None else f"{value} [{fit.low:.{digits}f}, {fit.high:.{digits}f}]"


def has_cutoff(found: "Findings") -> bool:
    """⟨S²⟩/⟨S⟩ always exists, but it is a cut-off only if the test finds one."""
    fit = found.sizes.likelihood
    return bool(found.cutoff and fit and fit.finds_cutoff)


def cutoff_text(found: "Findings", interval: bool = True) -> str:
    """S_c, or why there is none to show."""
    if not (fit := found.sizes.likelihood):
        return estimate(fit)
    words = estimate(found.cutoff, "s_c", 0) if has_cutoff(found) else NO_CUTOFF
    return words if interval else words.partition(" [")[0]


def nu_text(summary: "Summary", scaling: "Scaling") -> str:
    """The growth of the cut-off, if every lattice that went into it has one."""
    members = (summary.cases[index].at(scaling.threshold) for index in scaling.cases)
    used = [found for found in members if found and found.cutoff]
    if any(found.sizes.likelihood == PENDING for found in used):
        return estimate(PENDING)
    if scaling.cutoff and (count := sum(map(has_cutoff, used))) < len(used):
        return f"cut-off in {count} of {len(used)}"
    return estimate(scaling.cutoff, "nu")


def span(values: Sequence[float], written: Callable[[float], str] = "{:.2f}".format) -> str:
    """1.64 to 2.01, or the one value."""
    return " to ".join(dict.fromkeys(map(written, (min(values), max(values)))))


def fit_range(slope: Slope | NoFit) -> str:
    return f"{slope.s_min:g}–{slope.s_max:g}" if slope else ""


def probability(p: float | None) -> str:
    return "" if p is None else "<0.01" if p < 0.01 else f"{p:.2f}"


def conclusion(fit: "PowerLawFit | NoFit", warnings: Sequence[str]) -> str:
    """With a warning, "plausible" never stands alone."""
    if not fit:
        return ""
    return (
        "plausible, with warnings" if warnings and fit.conclusion == "plausible" else fit.conclusion
    )


def verdict(fit: "PowerLawFit | NoFit", warnings: Sequence[str] = ()) -> str:
    words = f"No fit: {fit.reason}." if isinstance(fit, NoFit) else fit.verdict
    return f"{words} Warnings: {', '.join(warnings)}." if warnings else words


def ratios(fit: "PowerLawFit | NoFit") -> list[str]:
    """The log-likelihood ratio and its p, against each of the ALTERNATIVES."""
    if not fit:
        return [""] * len(ALTERNATIVES)
    tests = [fit.alternatives[law] for law in ALTERNATIVES]
    return [f"{test.ratio:+.1f} ({probability(test.p)})" for test in tests]


def percent(share: float) -> str:
    """Never rounded to none or all."""
    if 0.9995 <= share < 1:
        return ">99.9%"
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def threshold_text(threshold: float) -> str:
    return f"{threshold:.2f}" if round(threshold, 2) == threshold else f"{threshold:g}"


def compact(number: float) -> str:
    """999, 12k, 3.1G"""
    for prefix in ("", "k", "M", "G", "T"):
        if number < 999.5:
            return f"{number:.{2 if number < 99.5 and prefix else 3}g}{prefix}"
        number /= 1000
    return f"{number:,.0f}P"


def file_size(size: float) -> str:
    text = compact(size)
    return f"{text} B" if text[-1].isdigit() else f"{text[:-1]} {text[-1]}B"


def disk_warning(folder: object, needed: int, free: int) -> str:
    return f"the runs need {file_size(needed)}, but the disk of {folder} has {file_size(free)} free"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def run_name(run: Recording) -> str:
    return run.label if run.scenario.is_measured else f"{run.label}, run {run.repeat}"


def moment(run: Recording, sample: int) -> str:
    return run.time_text(sample) if run.has_clock else f"t = {run.time_text(sample)}"
