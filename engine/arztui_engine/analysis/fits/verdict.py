"""What a likelihood fit and its tests show, in words."""

from collections.abc import Mapping

from arztui_engine.analysis.fits.alternatives import Comparison

SIGNIFICANT = 0.1
NAMES = {
    "exponential": "an exponential",
    "lognormal": "a log-normal",
    "cutoff": "a power law with a cut-off",
}


def verdict(
    p: float | None, alternatives: Mapping[str, Comparison], x_min: int, largest: int
) -> tuple[str, str]:
    """A word or two, and a sentence."""
    decisive = {law: test.ratio for law, test in alternatives.items() if test.p < SIGNIFICANT}
    better = min(
        (law for law in decisive if decisive[law] < 0), key=decisive.__getitem__, default=""
    )
    if "exponential" in decisive and decisive["exponential"] < 0:
        return "rejected", "Not a power law: an exponential fits better."
    if p is not None and p < SIGNIFICANT:
        instead = f", and {NAMES[better]} fits better" if better else ""
        return "rejected", f"Not a power law: it fails the goodness-of-fit test{instead}."
    if better:
        return "disfavoured", f"Not a pure power law: {NAMES[better]} fits better."
    if "exponential" not in decisive:
        return "inconclusive", "Inconclusive: an exponential fits the tail about as well."
    if largest < 10 * x_min:
        return "inconclusive", f"Inconclusive: {x_min} to {largest} is less than a decade."
    if p is None:
        return "untested", "Untested: no alternative fits better, but goodness of fit was skipped."
    return (
        "plausible",
        f"A power law is plausible from {x_min} up, though a log-normal cannot be ruled out.",
    )
