"""Write the README's picture: python docs/make_screenshot.py"""

import asyncio
import os
import tempfile
from pathlib import Path

from arztui.workbench.model.state import State
from arztui.workbench.shell.app import Workbench


async def photograph() -> str:
    state = State("rush-hour")
    app = Workbench(state)
    async with app.run_test(size=(120, 34)) as pilot:
        while state.study.simulator.busy or state.background.busy or state.playback.ready == 1:
            await pilot.pause(0.1)
        await pilot.press("home", *">" * 20, "right", "right")
        await pilot.pause(0.5)
        picture = app.export_screenshot(title="arztui", simplify=True)
    state.close(keep=False)
    return picture


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"XDG_STATE_HOME": folder, "COLORTERM": "truecolor"}
        os.environ.pop("NO_COLOR", None)
        Path(__file__).with_name("screenshot.svg").write_text(asyncio.run(photograph()))
