"""What was understood of measured speeds, in the same words everywhere."""

from arztui.drawing.numbers import counted, percent
from arztui_engine.measured.record import Description


def described(found: Description) -> list[str]:
    gaps = f", and {counted(found.gap_samples, 'sample')} altogether" if found.gap_samples else ""
    samples = f"{counted(found.samples, 'sample')} of {found.interval:g} min"
    span = f"on {counted(found.days, 'day')}, from {found.first} to {found.last}"
    return [
        f"Read as {found.layout}.",
        f"{counted(found.links, 'link')}; {samples} {span}.",
        f"Missing: {percent(found.missing_share)} of the readings{gaps}.",
        f"Each link's speed is relative to {found.reference}.",
        adjacency_words(found),
    ]


def adjacency_words(found: Description) -> str:
    return (
        f"Adjacency: {found.adjacency}; {found.mean_neighbours:.1f} neighbours on average,"
        f" and {counted(found.pieces, 'piece')}."
    )
