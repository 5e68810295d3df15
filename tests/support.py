"""Small builders and comparisons that many tests share."""

import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from arztui_engine import load_scenario, simulate
from arztui_engine.network.graph import Network
from arztui_engine.scenario.reading import from_document
from arztui_engine.solver.initial import unstarted_run
from arztui_engine.study.plan import plan_study

ROOT = Path(__file__).parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
ARZTUI = [sys.executable, "-m", "arztui"]
# Read now, because each test starts in another folder and without our variables.
_PUBLIC_DATA = os.environ.get("ARZTUI_TEST_DATA") and Path(os.environ["ARZTUI_TEST_DATA"]).resolve()


def public_data(name):
    if not _PUBLIC_DATA:
        pytest.skip(f"needs the public data set {name}; set ARZTUI_TEST_DATA to its folder")
    if not (_PUBLIC_DATA / name).exists():
        pytest.skip(f"the public data set {name} is not in ARZTUI_TEST_DATA, {_PUBLIC_DATA}")
    return _PUBLIC_DATA / name


def dotted(keys):
    """model__gamma=1 stands for model.gamma."""
    return {name.replace("__", "."): value for name, value in keys.items()}


def lattice(**keys):
    return load_scenario("lattice", {"run.repeats": 1} | dotted(keys))


def road(source, target, **keys):
    return {"from": source, "to": target, **keys}


def by_hand(*roads, **keys):
    document = {"network": {"kind": "roads", "roads": list(roads)}}
    return from_document(document, overrides=dotted(keys))


def run_by_hand(*roads, **keys):
    """With a boundary that holds its starting densities."""
    return simulate(by_hand(*roads, **{"boundary__period": 1e6, **keys}))


def finished(simulation):
    for _ in simulation.chunks():
        pass
    return simulation.result()


def network_of(source, **keys):
    return plan_study(load_scenario(source, dotted(keys))).jobs[0].fixed.network


def run_with(source, target, density):
    """A run that has these roads and these densities, without a simulation."""
    nodes = max(*source, *target) + 1
    template = unstarted_run(plan_study(lattice(network__size=1)).jobs[0], 0)
    return replace(
        template,
        network=Network.of(source, target, np.zeros((nodes, 2))),
        density=np.array(density, np.float32),
        time=np.arange(len(density), dtype=float),
    )


def write(name, text, encoding="utf-8"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def run_bytes(folder):
    return {path.name: path.read_bytes() for path in Path(folder, "runs").glob("*.npz")}


def summary_of(folder):
    """Without the timing, which is the one part that may differ."""
    return json.loads(Path(folder, "summary.json").read_text()) | {"timing": None}


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
    return subprocess.Popen([*ARZTUI, *map(str, arguments)], text=True, **(pipes | options))


def finish(process):
    out, err = process.communicate(timeout=180)
    return process.returncode, out, err


def wait_until(condition, seconds=120):
    """The limit only ends a hung test; nothing is timed."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)


_DEBRIS = [
    b"",
    b"\0",
    b"\xff",
    b"\n",
    b'"',
    b",",
    b";",
    b"-",
    b"nan",
    b"1e999",
    b"9" * 30,
    b"<",
    b"0",
]


def damaged(data, chance):
    """The bytes with a few seeded cuts, insertions and repeats."""
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(data) + 1)
        end = start + chance.choice([0, 1, 1, 5, 40, len(data)])
        data = data[:start] + chance.choice([*_DEBRIS, data[start:end] * 2]) + data[end:]
    return data
