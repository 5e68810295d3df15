"""True and false, as programs and spreadsheets of many countries spell them."""

import re

from arztui_engine.errors import InputError, shown

_TRUE = """
    true t yes y on x ✓ ✔ wahr ja j vrai oui verdadero verdadeiro verdader cert sí si sì sim vero
    waar sant sann sand tosi kyllä prawda tak pravda ano áno igaz igen adevărat da doğru dogru evet
    истина істина вярно да так αληθές αληθης αληθησ ναι 真 是 はい 참 예 نعم כן จริง benar ya
"""
_FALSE = """
    false f no n off falsch nein faux non falso fals não nao onwaar nee falskt falsk usann nej nei
    epätosi ei fałsz nie nepravda ne hamis nem nu yanlış yanliş yanlis hayır ложь хибність невярно
    нет ні не ψευδές ψευδης ψευδησ όχι 假 偽 否 いいえ 거짓 아니오 لا לא เท็จ salah tidak
"""
_WORDS = dict.fromkeys(_TRUE.casefold().split(), True) | dict.fromkeys(
    _FALSE.casefold().split(), False
)
# Access and Visual Basic write true as -1.
_NUMBER = re.compile(r"[-+]?([01])([.,]0*)?(e[-+]?0+)?")


def truth(text: str, where: str, name: str) -> bool:
    # Fortran writes .TRUE., and OpenOffice =TRUE().
    word = text.casefold().strip(" .=()'")
    if number := _NUMBER.fullmatch(text.lower()):
        return number[1] == "1"
    if word not in _WORDS:
        raise InputError(f"{where}: {name} must be true or false, not {shown(text)}")
    return _WORDS[word]
