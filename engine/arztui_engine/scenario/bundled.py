"""The scenarios that come with the package."""

from pathlib import Path


def bundled_scenarios() -> dict[str, Path]:
    folder = Path(__file__).with_name("bundled_files")
    if not folder.is_dir():  # an editable install
        folder = Path(__file__).parents[3] / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}
