"""Patterns for what columns are usually called, once `words_of` has spelled their names."""

import re


def words_of(name: str) -> str:
    """AvgSpeed (km/h) gives avg_speed_km_h."""
    return re.sub(r"[\W_]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()).strip("_")


LINK = (
    r"(road_?|xd_?)?(link|tmc|station|sensor|detector|det|segment|seg|edge|section|site|vds|loop"
    r"|xd|(osm_?)?way|road(?=_?id))_?(id|code|no|nr|num|number|name|ref)?"
)
VAGUE_LINK = r"id|name|road|street|location(_?id)?|node(_?id)?|code"
INDEX = r"|index|idx|unnamed_0|index_level_0|level_0|row(_?(id|no|number))?|no|nr"

# In milliseconds.
UNITS = {"ms|millis(econds)?": 1, "s|secs?|seconds?": 1000, "mins?|minutes?": 60_000}
UNITS |= {"h|hrs?|hours?": 3_600_000}
TIME = (
    r"((measurement|start|local|utc|unix|sim|simulation|interval)_?)?"
    rf"(t|ts|time|times|date|date_?time|t(ime)?_?stamps?|epoch|begin)(_(utc|local|{'|'.join(UNITS)}))?"
)
COUNTED_TIME = (
    r"(time_?)?(step|sample|slot|interval|period)(_?(id|no|index))?|seconds?|minutes?|hours?"
)
CALENDAR = r"year|month|week|day|hour|minute|weekday|day_?of_?week|dow|total|sum|mean|average|avg"

ANY_SPEED = (
    r".*(speed|velocity|geschwindigkeit|vitesse|velocidad).*|(.*_)?(spd|mph|km_?h|kph)(_.*)?"
)
TRAVEL_TIME = r".*((travel|journey)_?time|duration).*|tt(_.*)?"
# The plain name with any unit, and then any name that has the word.
VALUES = {
    "speed": (r"(speeds?|velocity|v)(_?(mph|km_?h|kph|kmph|m_?s|mps))?", ANY_SPEED),
    "travel-time": (rf"travel_?times?(_({'|'.join(UNITS)}))?", TRAVEL_TIME),
}
# No link is called so.
ONE_QUANTITY = r"(avg_?|mean_?)?(speed|travel_?time)(_(mph|km_?h|kph|s|seconds|min|minutes))?"
NOT_MEASURED = r"(^|_)(ref|free|ff|hist|limit|posted|max|min_|std|stddev|var)"
NO_VALUE = r".*(flow|volume|count|occ|density|conf|lane|length|mile|lat|lon).*"
