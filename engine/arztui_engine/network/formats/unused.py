"""Columns and attributes that look useful, and were not read."""

import re
from collections.abc import Callable, Iterable

from arztui_engine.errors import shown
from arztui_engine.inputs.numbers import BLANKS
from arztui_engine.network.survey import Survey
from arztui_engine.network.tally import Alert

# What a name suggests, and the field of a link that it might have filled.
_USEFUL = (
    (r"speed|spd|veloc|mph|kph|kmh|^ffs$|^v(max|0|free)$", "a speed", "speed"),
    (r"time(?!_?(stamp|day|zone|period))|fft|^t0$|minutes", "a travel time", "speed"),
    (r"leng|(^|_)len($|_)|dist(?!r)|^(miles|km|met(er|re)s|feet)$", "a length", "length"),
    (r"lanes|lane_?(count|n)|(n|num|no)_?lane|^lane$", "lanes", "lanes"),
    (r"(one|two)_?way|^(bi_?)?dir(ection(al)?|ected)?$", "a direction", ""),
    (r"^(modes?|allowed.*|uses)$|^(access|motor_?vehicle|motorcar|vehicle):|^drive", "access", ""),
)


def name_unused(
    survey: Survey, names: Iterable[str], texts: Callable[[str], Iterable[str]]
) -> None:
    """It is a warning where no link has what the column seems to hold."""
    for name in dict.fromkeys(names):
        for pattern, meaning, field in _USEFUL:
            if re.search(pattern, name):
                text = f"links have {shown(name)}, which looks like {meaning}: not used"
                lacking = field and not any(getattr(link, field) for link in survey.links)
                filled = [row for row, cell in enumerate(texts(name)) if cell.lower() not in BLANKS]
                survey.note_rows(Alert(text) if lacking else text, filled)
                break
