"""Each panel as a picture, from stored runs. `pytest --snapshot-update` accepts a change."""

import os
import shutil
import time

import pytest

from arztui.workbench.model.state import State
from arztui.workbench.panels.registry import PANELS
from tests.arztui.workbench.driver import Strict, both_sizes, settle
from tests.support import FIXTURES


@both_sizes
@pytest.mark.parametrize("panel", [str(number + 1) for number in range(len(PANELS))])
def test_panel(snap_compare, size, panel):
    shutil.copytree(FIXTURES / "format-1", "small")
    noon = time.mktime((2026, 1, 1, 12, 0, 0, 0, 0, -1))
    os.utime("small", (noon, noon))
    state = State("small")
    state.playback.go_to(20)

    async def arrive(pilot):
        await settle(pilot)
        await pilot.press("right", panel)
        await settle(pilot)

    assert snap_compare(Strict(state), terminal_size=size, run_before=arrive)
