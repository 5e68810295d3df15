import shutil
from pathlib import Path

import numpy as np
import pytest

from arztui_engine import InputError, load_scenario, open_results, simulate
from arztui_engine.study.storage.runfile import read_run, write_run
from tests.support import FIXTURES, lattice

STORED = FIXTURES / "format-1"


def test_a_run_file_opens_with_plain_numpy_and_reads_back_whole():
    run = simulate(load_scenario("town", {"run.duration": 4.5}), repeat=2)
    write_run(Path("run.npz"), run)
    with np.load("run.npz") as file:
        roads, cells = len(file["source"]), file["cell_offset"][-1]
        assert file["time"].tolist() == [0, 1, 2, 3, 4, 4.5]
        assert (file["density"].shape, file["density"].dtype) == ((6, roads), np.float32)
        assert (file["velocity"].shape, file["velocity"].dtype) == ((6, roads), np.float32)
        assert file["final_state"].shape == (2, cells)
        assert file["format"] == 2
        assert all(file[name].dtype != object for name in file)
    back = open_results("run.npz").run()
    assert (back.repeat, back.label, back.network.node_ids) == (2, "town", run.network.node_ids)
    assert (back.density == run.density).all() and (back.velocity == run.velocity).all()
    assert (simulate(back.scenario, back.repeat).final_state == run.final_state).all()


def changed_copy(**changes):
    with np.load(STORED / "runs" / "0000-0000.npz") as file:
        np.savez("run.npz", **(dict(file) | changes))
    return Path("run.npz")


class Intruder:
    def __reduce__(self):
        return Path.touch, (Path("executed"),)


@pytest.mark.parametrize(
    "changes",
    [
        {"density": np.array([Intruder()])},
        {"density": np.zeros((2, 2), np.float32)},
        {"source": np.full(24, 999)},
        {"time": np.full(61, np.nan)},
        {"scenario": np.array("model.gamma = -1")},
        {"about": np.array(b"[]")},
    ],
)
def test_a_tampered_file_is_damaged_and_executes_nothing(changes):
    with pytest.raises(InputError, match=r"run\.npz: damaged"):
        read_run(changed_copy(**changes))
    assert not Path("executed").exists()


def test_a_flipped_byte_is_noticed():
    data = bytearray((STORED / "runs" / "0000-0000.npz").read_bytes())
    data[data.index(b"density.npy") + 1000] ^= 1
    Path("run.npz").write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        open_results("run.npz")


def test_a_run_of_another_scenario_is_not_counted():
    shutil.copytree(STORED, "mixed")
    write_run(Path("mixed/runs/0000-0000.npz"), simulate(lattice(network__size=2)))
    results = open_results("mixed")
    assert results.summary()["complete"] is False
    assert "another scenario" in results.damaged[0, 0]
