"""Which encodings a refused text may have. These are hints for the user, and decide nothing."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial

SAMPLE_BYTES = 20_000
MOST_READINGS = 4


def _among(letters: str, word: str) -> float:
    """For an alphabet, given its commonest letters beyond ASCII."""
    own = [letter for letter in word if not letter.isascii()]
    is_latin = letters[0] < "\u0370"
    if is_latin == (len(own) == len(word)) and len(word) > 1:
        return 0
    score = sum(
        1 if letter.lower()[0] in letters.lower() else 0.4 * letter.isalpha() for letter in own
    )
    return (
        score if word in (word.lower(), word.capitalize()) else score * (0.2, 0.7)[word.isupper()]
    )


def _within(codec: str, first: int, last: int, word: str) -> float:
    """For two-byte encodings, each of which keeps its common characters in one range."""
    codes = [int.from_bytes(letter.encode(codec, "ignore")) for letter in word]
    return sum(2 if first <= code <= last else 0.5 for code in codes if code > 255)


_RUSSIAN = partial(_among, "оеаинтсрвлкмдпуягь")
_CENTRAL = partial(_among, "áéíóúýčěřšžůąćęłńśźżőűöüăâîşţđľňť")
_WESTERN = partial(_among, "éèàçêôäöüßåøæñáíóúãðþýëùò")
# Each with the number of bytes that it makes common characters of.
CODE_PAGES: dict[str, Callable[[str], float]] = {
    "shift_jis": partial(_within, "cp932", 0x8141, 0x9872),
    "cp932": partial(_within, "cp932", 0x8141, 0x9872),
    "euc-kr": partial(_within, "cp949", 0xB0A1, 0xC8FE),
    "gbk": partial(_within, "gb2312", 0xB0A1, 0xD7F9),
    "big5": partial(_within, "big5", 0xA440, 0xC67E),
    "euc-jp": partial(_within, "euc-jp", 0xA4A1, 0xCFD3),
    "cp1250": _CENTRAL,
    "cp1254": partial(_among, "çğıöşüİ"),
    "cp1252": _WESTERN,
    "iso8859-2": _CENTRAL,
    "cp1257": partial(_among, "āčēėģīįķļņšūųžąęõäöü"),
    "cp1251": _RUSSIAN,
    "koi8-r": _RUSSIAN,
    "cp1253": partial(_among, "αοιετνσςηυρπκμλάέίόή"),
    "cp1255": partial(_among, "יוהלארתבמשנםןדחק"),
    "cp1256": partial(_among, "اليمونرتبةعدسهقكفحش"),
    "cp874": partial(_among, "านรอกเงมยลวดทสตะปบคหแพขจุิี่้ั"),
    "cp866": _RUSSIAN,
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
}


def likely_readings(data: bytes, place: int) -> list[tuple[str, str]]:
    """The likeliest encodings, each with how it reads the words at `place`."""
    start = max(place - 200, 0)
    near = data[start : place + SAMPLE_BYTES]
    # A word that the end of the sample cuts may end in half a character.
    last = len(near) - (len(data) > place + SAMPLE_BYTES)
    words = re.finditer(rb"[0-9@-~\x80-\xff]+", near)
    foreign = (w[0] for w in words if not w[0].isascii() and place - start < w.end() <= last)
    sample = b" ".join(dict.fromkeys(foreign))
    readings: dict[str, str] = {}
    for name in CODE_PAGES:
        with suppress(UnicodeError):
            readings.setdefault(sample.decode(name), name)
    scores = {
        text: sum(map(CODE_PAGES[name], re.findall(r"[^\0-@\[-`{-\x7f]+", text)))
        for text, name in readings.items()
    }
    best = sorted(scores, key=lambda text: -scores[text])[:MOST_READINGS]
    likely = [text for text in best if scores[text] > 0.7 * scores[best[0]]]
    return [(readings[text], " ".join(text.split(" ")[:2])[:24]) for text in likely]
