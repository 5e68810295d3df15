"""TOML text as tables, with syntax errors in a user's words."""

import re
import tomllib
from typing import Any

from arztui_engine import limits
from arztui_engine.errors import InputError
from arztui_engine.scenario.schema import KEYS
from arztui_engine.scenario.values import DECIMAL_COMMA, Text

# tomllib takes quadratic time and memory in the parts of a dotted key.
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.){0,200}+"|'[^'\n]{0,200}+')"""
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+{_KEY_PART}[ \t]*+){{{limits.NESTING}}}")
_TOO_DEEP = f"nested more than {limits.NESTING} levels deep, which is the limit"
_HINTS = (
    (r"=\s*[-+]?\d+,\d", DECIMAL_COMMA),
    (r"(?i)=\s*[-+]?(nan|inf)", "NaN and infinity are not finite numbers"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true or false in lower case"),
    (r"[“”‘’]", "use straight quotes"),
    (r"=\s*[A-Za-z]", "text needs quotes"),
)


def parse_toml(text: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):
        raise InputError(_TOO_DEEP)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError as error:
        raise InputError(_syntax_error(str(error), text)) from None
    level: list[Any] = [document]
    for _ in range(limits.NESTING):
        level = [
            inner
            for outer in level
            for inner in (outer.values() if isinstance(outer, dict) else outer)
            if isinstance(inner, dict | list)
        ]
    if level:
        raise InputError(_TOO_DEEP)
    return document


def _syntax_error(message: str, text: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", message)
    if not place:
        return f"not valid TOML: {message[:200]}"
    line = text.split("\n")[int(place[1]) - 1].strip()[:80]
    hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), None)
    return f"line {place[1]}: {line}: not valid TOML: {hint or message[: place.start()][:200]}"


def typed_value(name: str, text: str) -> Any:
    """What a user means by `text` typed for a key: TOML if it parses, else the text itself."""
    text = text.strip()
    try:
        value = parse_toml(f"value = {text}")["value"]
    except InputError:
        return {"true": True, "false": False}.get(text.lower(), text)
    wants_text = name in KEYS and isinstance(KEYS[name].rule, Text)
    return text if wants_text and not isinstance(value, str) else value


def parse_settings(settings: list[str]) -> dict[str, Any]:
    """KEY=VALUE strings as overrides."""
    pairs = [setting.partition("=") for setting in settings]
    if wrong := [name for name, equals, _ in pairs if not equals]:
        raise InputError(*(f"--set {n}: must be KEY=VALUE, such as model.gamma=1.5" for n in wrong))
    return {name.strip(): typed_value(name.strip(), text) for name, _, text in pairs}
