"""The file in which a Dask scheduler leaves its address when it starts."""

import json
import time
from collections.abc import Callable
from pathlib import Path

from arztui_engine.errors import InputError, RunError

LOOK_EVERY_SECONDS = 0.2
# The scheduler does not write it atomically.
HALF_WRITTEN_SECONDS = 3.0
MOST_BYTES = 2**24


def address_in(path: Path) -> str | None:
    """None if the file is absent or holds no address."""
    try:
        with path.open("rb") as file:
            address = json.loads(file.read(MOST_BYTES))["address"]
    except (FileNotFoundError, ValueError, LookupError, TypeError, RecursionError):
        return None
    except OSError as error:
        raise InputError(f"{path}: cannot read the scheduler file: {error.strerror}") from None
    return address if isinstance(address, str) else None


def wait_for_address(path: Path, seconds: float, notify: Callable[[str], None]) -> str:
    started = last_absent = time.monotonic()
    if not path.exists():
        notify(f"waiting for the scheduler file {path} to appear; Ctrl+C stops")
    while not (address := address_in(path)):
        now = time.monotonic()
        if not path.exists():
            last_absent = now
            if now - started >= seconds:
                raise RunError(
                    f"the scheduler file {path} did not appear in {seconds:g} s;"
                    " --wait sets how long to wait"
                )
        elif now - last_absent > HALF_WRITTEN_SECONDS:
            raise InputError(
                f"{path}: holds no scheduler's address; `dask scheduler --scheduler-file FILE`"
                " writes such a file"
            )
        time.sleep(LOOK_EVERY_SECONDS)
    return address
