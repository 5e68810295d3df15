"""Whether bytes that are not UTF-8 spell Western words in cp1252.

Nearly any bytes are valid cp1252, so only spelling can tell. Libraries that detect encodings need
running text, and a table may have no more than a name or two.
"""

import re
from itertools import islice

MOST_RUNS = 20_000
# A large Western file has a few foreign names and slips.
TOLERATED_SHARE = 0.03
TOLERATED_UNUSUAL = 4

_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ",  # French
    "äöüßé",  # German
    "åäöéüæøô",  # Swedish, Danish, Norwegian, Finnish
    "áðéíóúýþæöø",  # Icelandic, Faroese
    "áéíóúüñçàèòï",  # Spanish, Catalan
    "áâãàçéêíóôõúü",  # Portuguese
    "àèéìòóù",  # Italian
    "áéíóúëïöüè",  # Dutch, Irish
    "šžáéíóúäöü",  # in names; cp1250 has these in the same places
)
_ACCENTED = "".join(sorted(set("".join(_ALPHABETS))))
_LETTER = f"[a-zA-Z{_ACCENTED}{_ACCENTED.replace('ß', '').upper()}]"
_WORDS_OF_ONE_LETTER = "àáåéèíóôöøäüß"
_STRAYS = re.compile("[\udc80-\udcff]+")
_TOKEN = re.compile(r"[^\0-/:-@\[-`{-\x7f]*")

# What the letters of other Latin code pages become: ą is ¹, č is è, ő is õ, ă is ã, and so on.
_MISSPELT = re.compile(
    r"""
      ì[a-z] | ù[a-z] | ^ù | ò[aeoá] | [aeo]ò | õ(?!e) | ã(?![oeis]|$) | ñ(?![aeiouáéíóú])
    | è(?!ix)[aeiouáéíóúk] | ^è(?!re|me|ve|xi|s$|$) | (?<!ci)[ao]è$
    | [kz]\w*[êû] | ê\w*([kw]|z\w) | û(?![tlrmcnsp]|$) | ^û
    | [aiu]æ(?![rng]) | æ[aiu]$ | [aeiou]ø(?!e[rn])[aeiou] | ø[áéíý] | œ(?![uid]|ll)
    | ^ð | þ(?![aeiouyáéíóúýæörvj]) | [^aeiouy]š[^aeiouyáéíóúkt] | [^\W\da-z]{4}
    """,
    re.VERBOSE,
)
# Likewise for the Baltic ē, ā, ī and ė, but these are no more than unusual in a Western name.
_UNUSUAL = re.compile("ç[b-df-hj-np-tv-z]|[âî]$|[^aeiouéq][ëï]")
_MISPLACED = re.compile(
    rf"""
      [\ufffdƒˆ˜¤¦¨¬¯¸] | [a-z][ŠŽŸŒ] | (?<![A-Z])Ÿ | Ÿ[a-z]
    | {_LETTER}[“”„‚«»‹›•†°]{_LETTER}{{2}}(?<![’'][“«]..) | {_LETTER}[„‚¿¡§¶¢¥‡‰±÷¹¼¾]
    | [€£¥¢§¶©®™†‡‰±÷¹²³¼½¾ªº]{_LETTER} | (?<![mts]){_LETTER}(?<![mts])³ | [a-z]{{4}}[ºª]
    | ^[–—·´\xad×]{_LETTER} | ^[‚‹›•…°µ]{_LETTER}(?<!°[CFNSEWO])(?<!µ[gms])$
    """,
    re.VERBOSE,
)
_QUOTED_LETTER = re.compile(f"[‘’“”„«»]{_LETTER}")
_PAIRED_SIGNS = re.compile(rf"(?:(?!{_LETTER})[^\0-\x7f\xa0]){{2,}}")
_USUAL_PAIR = re.compile("[“„«‘]+[¿¡€£…±§]?|[…€°²³½®™’]?[”“»’«…]+|[–—]+|€+|•+|[¿¡]+")
# In cp1252 the last letter of a word and a closing sign, as in Fuß“, are valid UTF-8 by chance.
_UTF8_BY_CHANCE = re.compile(
    rb"(?<=[a-zA-Z\xc0-\xff\x84\xbb])[\xc7-\xef][\x85\x91-\x94\xa0\xab\xbb]+(?![\x80-\xff])"
)


def is_all_cp1252(data: bytes) -> bool:
    """Of what is not valid UTF-8: whether no part of it was meant as UTF-8."""
    return _UTF8_BY_CHANCE.sub(b"", data).decode("utf-8", "ignore").isascii()


def first_foreign_byte(data: bytes) -> int | None:
    """Where the first word is that is not Western; None if the text passes as a whole."""
    text = data.decode("ascii" if is_all_cp1252(data) else "utf-8", "surrogateescape")
    places: dict[str, int] = {}
    for run in islice(_STRAYS.finditer(text), MOST_RUNS):
        before = text[max(run.start() - 40, 0) : run.start()]
        token = _leading(before[::-1])[::-1] + _leading(text[run.start() : run.start() + 80])
        places.setdefault(_STRAYS.sub(_as_cp1252, token), run.start())

    # Many Japanese characters read as a quotation mark and a letter.
    quotes_close = any(token[-1] in "’“”«»" for token in places)
    odd = [
        token
        for token in places
        if not _is_western(token) or (not quotes_close and _QUOTED_LETTER.fullmatch(token))
    ]
    unusual = [token for token in places if any(map(_is_unusual, _words(token)))]
    odd += unusual if len(unusual) > TOLERATED_UNUSUAL else []
    doubtful = _could_be_turkish(list(places)) or _only_lone_letters(list(places))
    # cp1252 leaves five bytes undefined. Reading them would make different names equal.
    undefined = re.search("[\udc81\udc8d\udc8f\udc90\udc9d]", text)
    is_foreign = doubtful or len(set(odd)) > TOLERATED_SHARE * len(places)
    if not undefined and (not is_foreign or _is_slip(text, list(places))):
        return None
    suspects = [places[token] for token in (*odd, doubtful) if token]
    place = min([*suspects, undefined.start()] if undefined else suspects)
    return len(text[:place].encode(errors="surrogateescape"))


def _is_slip(text: str, tokens: list[str]) -> bool:
    """One stray byte, in a file whose other words show that it is UTF-8."""
    beyond_ascii = text.encode(errors="ignore").translate(None, bytes(range(128))).decode()
    lone = len(tokens) == 1 and sum(not letter.isascii() for letter in tokens[0]) == 1
    return lone and bool(beyond_ascii)


def _leading(text: str) -> str:
    return found[0] if (found := _TOKEN.match(text)) else ""


def _as_cp1252(strays: re.Match[str]) -> str:
    return strays[0].encode(errors="surrogateescape").decode("cp1252", "replace")


def _is_western(token: str) -> bool:
    # Other scripts are here and there valid UTF-8 by chance.
    if len(token.encode("cp1252", "ignore")) < len(token) or _MISPLACED.search(token):
        return False
    if not all(_USUAL_PAIR.fullmatch(signs) for signs in _PAIRED_SIGNS.findall(token)):
        return False
    return all(map(_is_word, _words(token)))


def _words(token: str) -> list[str]:
    return [word.lower() for word in re.findall(f"{_LETTER}+", token)]


def _is_word(word: str) -> bool:
    accented = [letter for letter in word if not letter.isascii()]
    if len(accented) == len(word):
        return len(word) == 1 or word in ("çà", "þá", "þú", "þó", "ää")
    # Czech, Croatian and Hungarian letters become these.
    telling = not set(accented).isdisjoint("ìøòùûõæðþý")
    return not _MISSPELT.search(word) and (_in_one_language(word) or not telling)


def _in_one_language(word: str) -> bool:
    accented = {letter for letter in word if not letter.isascii()}
    return any(accented <= set(alphabet) for alphabet in _ALPHABETS)


def _is_unusual(word: str) -> bool:
    return bool(_UNUSUAL.search(word)) or not _in_one_language(word)


def _could_be_turkish(tokens: list[str]) -> str | None:
    """cp1254 has ğ, ı and ş where cp1252 has the Icelandic ð, ý and þ, and differs no further."""
    if re.search("[áéíóúæø]|[rgf]ð", " ".join(tokens).lower()):
        return None
    return next((token for token in tokens if re.search("[ðýþ]", token.lower())), None)


def _only_lone_letters(tokens: list[str]) -> str | None:
    """Such as the Cyrillic or Greek letters of house numbers and zones."""
    if any(re.search(f"{_LETTER}{{2}}", token) for token in tokens):
        return None
    lone = f"(?![{_WORDS_OF_ONE_LETTER}])[{_ACCENTED}]"
    return next((token for token in tokens if re.search(lone, token.lower())), None)
