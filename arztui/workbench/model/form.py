"""The rows of the scenario form, and how typed text becomes a changed scenario."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from arztui.workbench.model.draft import Draft
from arztui_engine.errors import InputError
from arztui_engine.scenario.schema import MEASURES, PATH_KEYS, Scenario
from arztui_engine.scenario.syntax import parse_toml, typed_value
from arztui_engine.scenario.values import Key
from arztui_engine.scenario.writing import inline

CASE_HELP = 'A case overrides keys: label = "small", network.size = 5'
SWEEP_HELP = "A sweep makes a case for each value: boundary.period = [4, 10, 20]"


class Row(NamedTuple):
    name: str
    text: str
    help: str
    parse: Callable[[str], Scenario]
    without: Callable[[], Scenario] | None
    is_default: bool = False


def form_rows(draft: Draft) -> list[Row]:
    keys = draft.scenario.keys_in_use()
    rows = [_key_row(draft, key) for key in keys]
    return rows if draft.scenario.is_measured else [*rows, *_case_rows(draft), *_sweep_rows(draft)]


def _text(value: Any) -> str:
    return value if isinstance(value, str) else inline(value)


def _key_row(draft: Draft, key: Key) -> Row:
    scenario = draft.scenario

    def parse(text: str) -> Scenario:
        value = key.rule.check(typed_value(key.name, text))
        if key.name in PATH_KEYS:
            section, leaf = key.name.split(".")
            value = draft.candidate({section: {leaf: value}}).get(key.name)
        return scenario.changed({key.name: value})

    overridden = key.name in scenario.sweep or any(key.name in c.changes for c in scenario.listed)
    default = key.default
    if key.name == "analysis.thresholds":
        default = (MEASURES[scenario.analysis.measure],)
    help = f"{key.help}\nAccepts {key.rule.expected}. Default: {_text(default) or 'none'}."
    value = scenario.get(key.name)
    return Row(
        key.name,
        _text(value),
        help + ("\nThe cases or the sweep override it." if overridden else ""),
        parse,
        lambda: scenario.changed({key.name: default}),
        value == default,
    )


def _pairs(text: str, example: str) -> dict[str, Any]:
    try:
        table: dict[str, Any] = parse_toml(f"table = {{{text.strip()}}}")["table"]
    except InputError:
        raise InputError(f"must be like this:{example.partition(':')[2]}") from None
    if not table:
        raise InputError("must set a key")
    return table


def _case_rows(draft: Draft) -> Iterator[Row]:
    scenario, listed = draft.scenario, draft.scenario.listed

    def put(index: int, text: str | None) -> Scenario:
        new = () if text is None else draft.candidate({"case": [_pairs(text, CASE_HELP)]}).listed
        return replace(scenario, listed=(*listed[:index], *new, *listed[index + 1 :]))

    for index, case in enumerate(listed):
        label = [] if case.label is None else [f"label = {inline(case.label)}"]
        pairs = [f"{name} = {inline(value)}" for name, value in case.changes.items()]
        text = ", ".join(label + pairs)
        yield Row(
            f"case {index + 1}", text, CASE_HELP, partial(put, index), partial(put, index, None)
        )
    yield Row("+ add a case", "", CASE_HELP, partial(put, len(listed)), None, True)


def _sweep_rows(draft: Draft) -> Iterator[Row]:
    scenario = draft.scenario

    def put(old: str, text: str | None) -> Scenario:
        new = {} if text is None else draft.candidate({"sweep": _pairs(text, SWEEP_HELP)}).sweep
        kept = {name: v for name, v in scenario.sweep.items() if name != old or name in new}
        return replace(scenario, sweep={**kept, **new})

    for name, values in scenario.sweep.items():
        text = f"{name} = {inline(values)}"
        yield Row("sweep", text, SWEEP_HELP, partial(put, name), partial(put, name, None))
    yield Row("+ add a sweep", "", SWEEP_HELP, partial(put, ""), None, True)
