"""Totals, means and the like among the rows of a table of sizes."""

import re
from collections import Counter
from dataclasses import replace

from arztui_engine.errors import shown
from arztui_engine.inputs.numbers import looks_numeric
from arztui_engine.inputs.tables import Table

_TOTAL = (
    r"(grand |sub-?|sous-)?tota(l|ls|le|al|lt|ux)|(gesamt|zwischen)?(summe|ergebnis)|(ins)?gesamt"
    r"|sum|somme|somma|summa|suma|soma|som|razem|celkem|összesen|toplam|yhteensä|i alt|итого?"
    r"|всего|сумма|σύνολο|[合总總小][计計]|합계|σ|∑"
)
_STATISTIC = (
    r"all|overall|margin|mean|average|avg|median|mode|min(imum)?|max(imum)?|count|n|sd|var(iance)?"
    r"|st(an)?d(ard)?\.? ?(dev(iation)?)?|mittelwert|durchschnitt|anzahl|moyenne|médiane|m[eé]dia"
    r"|promedio|gemiddelde|среднее|平均"
)
_IS_TOTAL = re.compile(rf"(?i)(.* )?({_TOTAL})\W*").fullmatch
_STARTS_SUMMARY = re.compile(rf"(?i)\W*({_TOTAL}|{_STATISTIC})(?![\w/])|\(\d+ rows?\)").match
_IS_STATISTIC = re.compile(rf"(?i)\W*({_STATISTIC})\W*").fullmatch
# Among fewer values, one may be the sum of the others by chance.
FEWEST_FOR_BARE_TOTAL = 10


def without_summaries(table: Table, place: int) -> tuple[Table, list[str]]:
    """With notes on the rows that are left out. `place` is the column of sizes."""
    width = max(len(cells) for _, cells in table.rows)
    reasons = {line: "repeats the header" for line, cells in table.rows if cells == table.header}
    for column in range(width):
        texts = table.column(column)
        for index in _labelled(texts, is_values=column == place):
            reasons[table.rows[index][0]] = f"is a summary ({shown(texts[index])})"
    rest = replace(table, rows=[row for row in table.rows if row[0] not in reasons])
    if (end := _bare_total(rest, place)) is not None:
        reasons[rest.rows.pop(end)[0]] = "is the total of the other rows"
    notes = [f"line {line} {reason}, and is left out" for line, reason in sorted(reasons.items())]
    more = [f"{len(notes) - 10:,} more such lines are left out"] if len(notes) > 10 else []
    return rest, notes[:10] + more


def _labelled(texts: list[str], is_values: bool) -> list[int]:
    """Among names, only a clear label counts: N may be a direction, and Max a street."""
    words = Counter(text for text in texts if text and not looks_numeric(text))
    if is_values or words.total() < len(texts) / 2:
        labels = {text for text in words if _STARTS_SUMMARY(text) or _IS_TOTAL(text)}
        if not is_values and words.total() == sum(map(bool, texts)):  # a column of remarks
            labels = {text for text in labels if _IS_TOTAL(text) or _IS_STATISTIC(text)}
    else:
        labels = {text for text in words if _IS_TOTAL(text) and words[text] < len(texts) / 2}
        for text in reversed(texts):
            if text not in labels and not (words[text] == 1 < len(text) and _IS_STATISTIC(text)):
                break
            labels.add(text)
    return [index for index, text in enumerate(texts) if text in labels] if labels else []


def _bare_total(table: Table, place: int) -> int | None:
    """The last or the first row, whatever its label, if it adds up the others."""
    texts = [re.sub(r"[.,]0{1,2}$|\D", "", text)[:20] for text in table.column(place)]
    values = [int(text or 0) for text in texts]
    for end, neighbour in ((-1, -2), (0, 1)) if len(values) > 2 else ():
        shape, usual = ([looks_numeric(c) for c in table.rows[i][1]] for i in (end, neighbour))
        stands_out = shape != usual or len(values) > FEWEST_FOR_BARE_TOTAL
        if stands_out and 0 < 2 * values[end] == sum(values):
            return end
    return None


def stray_label(table: Table) -> list[str]:
    """A doubt about a last row that has a word, or nothing, where all others have their number."""
    *numbers, last = table.column(0)
    if len(numbers) > 2 and all(map(str.isdigit, numbers)) and not looks_numeric(last):
        return [f"line {table.rows[-1][0]} is unlike the rows above, but is taken as a cluster"]
    return []
