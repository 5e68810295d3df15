"""Write the files of the bundled `detectors`: a simulated week, laid out as measured."""

import gzip
from pathlib import Path

import numpy as np

from arztui_engine import load_scenario, simulate

FOLDER = Path(__file__).parents[1] / "scenarios" / "detectors"
DAY, DAYS = 144, 7


def main() -> None:
    keys = {"network.size": 12, "trips.day": DAY, "trips.load": 0.2, "run.duration": DAY * DAYS - 1}
    run = simulate(load_scenario("rush-hour", keys))
    network, random = run.network, np.random.default_rng(0)
    assert run.velocity is not None
    speeds = (50 * run.velocity).round().clip(min=1).astype(int).astype(str)
    for road, start in random.integers((network.roads, len(speeds)), size=(12, 2)):
        speeds[start : start + random.integers(6, 60), road] = ""
    times = np.datetime64("2024-01-01T00:00") + np.arange(len(speeds)) * np.timedelta64(10, "m")
    ids = [f"sim-{road:03}" for road in range(network.roads)]

    FOLDER.mkdir(exist_ok=True)
    rows = [["time", *ids], *([str(time), *row] for time, row in zip(times, speeds, strict=True))]
    text = "".join(",".join(row) + "\n" for row in rows)
    (FOLDER / "simulated-speeds.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
    links = zip(ids, network.source, network.target, strict=True)
    (FOLDER / "link.csv").write_text(
        "link_id,from_node_id,to_node_id\n" + "".join(f"{i},{a},{b}\n" for i, a, b in links)
    )
    nodes = enumerate(network.node_xy * 400)
    (FOLDER / "node.csv").write_text(
        "node_id,x_coord,y_coord\n" + "".join(f"{i},{x:g},{y:g}\n" for i, (x, y) in nodes)
    )


if __name__ == "__main__":
    main()
