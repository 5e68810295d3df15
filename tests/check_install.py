"""Try an installed arztui outside the checkout: python -m tests.check_install PATH/TO/arztui"""

import json
import subprocess
import sys
import tempfile
from contextlib import chdir

from tests.pseudo_terminal import Terminal


def check(program):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        batch = [program, "--batch", "lattice", "--json", "--quiet"]
        summary = json.loads(subprocess.run(batch, check=True, stdout=subprocess.PIPE).stdout)
        assert summary["complete"] and summary["cases"][0]["runs"] == 60
        with Terminal([program], TERM="xterm-256color", XDG_STATE_HOME=folder) as terminal:
            terminal.wait_for("1/60 runs")
            terminal.send("q")
            assert terminal.exit_code() == 0
    print(f"{program} runs the batch mode and the workbench")


if __name__ == "__main__":
    check(sys.argv[1])
