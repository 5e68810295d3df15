"""The one table of a short report."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType

from arztui.drawing.numbers import WARNED, cutoff_text, estimate, has_cutoff, percent
from arztui.report.tables import Cells, section
from arztui_engine.analysis.findings import Findings

# From this width on, there is room for counts and for the interval of S_c beside the names.
WIDE = 100


def overview(
    title: str, named: Sequence[tuple[str, Findings]], width: int
) -> Iterator[RenderableType]:
    """A study's only case needs no name."""
    findings = [found for _, found in named]
    fitted = any(found.sizes.slope or found.sizes.likelihood for found in findings)
    alone = not any(name for name, _ in named)
    if not any(found.clusters for found in findings) or (alone and not fitted):
        return
    roomy, any_cutoff = alone or width >= WIDE, any(map(has_cutoff, findings))
    rows: list[Cells] = []
    for name, found in named:
        fit, cutoff = found.sizes.likelihood, cutoff_text(found, roomy)
        judged = [fit.conclusion] if fit else []
        rows.append(
            [
                name,
                found.clusters if roomy or not fitted else "",
                "" if fitted else percent(found.congested_share),
                estimate(found.sizes.slope),
                estimate(fit),
                cutoff if any_cutoff else "",
                " ".join(judged + [WARNED] * bool(found.health.warnings)),
            ]
        )
    title += f"; {WARNED} has a warning" * any(found.health.warnings for found in findings)
    last = "power law? " if any(found.sizes.likelihood for found in findings) else " "
    columns = ["case ", "clusters", "congested", "slope [95%]", "alpha [95%]", "S_c", last]
    yield from section(title, columns, rows)
