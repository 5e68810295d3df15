"""The kernel cache, on a kernel that compiles at once."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from arztui_engine.solver.layout import variants
from arztui_engine.solver.vector.jit import Kernel
from tests.support import write


def double(values):
    values[0] *= 2


def doubled(folder):
    kernel, values = Kernel(double, Path(folder).absolute()), np.ones(1)
    kernel.load(np.zeros(1))
    kernel.call(values)
    assert values[0] == 2
    return kernel.call.stats


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_an_empty_or_cut_cache_file_is_compiled_again(suffix, kept):
    assert not doubled("cache").cache_hits
    [file] = Path("cache").rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    assert not doubled("cache").cache_hits
    assert doubled("cache").cache_hits


def test_nothing_is_cached_beside_the_source():
    assert doubled(write("a file", "") / "cache").cache_path is None


def test_an_unwritable_numba_cache_dir_gives_way_to_our_own(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(write("a file", "") / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("xdg").absolute()))
    assert variants._cache_root.__wrapped__().parent == Path("xdg/arztui").absolute()


def test_every_source_of_the_solver_is_in_the_key(monkeypatch):
    copy = Path(shutil.copytree(Path(variants.__file__).parents[1], "solver")).absolute()
    monkeypatch.setattr(variants, "__file__", str(copy / "layout" / "variants.py"))
    sources = list(copy.rglob("*.py"))
    keys = {variants.solver_digest.__wrapped__()}
    for source in sources:
        source.write_text(source.read_text() + "#")
        keys.add(variants.solver_digest.__wrapped__())
    assert len(keys) == len(sources) + 1 and copy / "nodes/rules/max_flux.py" in sources
