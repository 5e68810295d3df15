"""From TOML or plain tables to a checked scenario, reporting all mistakes at once."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from arztui_engine import limits
from arztui_engine.errors import InputError, shown
from arztui_engine.scenario.cases import expand
from arztui_engine.scenario.consistency import contradictions
from arztui_engine.scenario.relocating import on_network
from arztui_engine.scenario.schema import CASE_KEYS, KEYS, PATH_KEYS, SECTIONS, ListedCase, Scenario
from arztui_engine.scenario.syntax import parse_toml
from arztui_engine.scenario.values import Text, check_table, nearest_key


def from_toml(text: str, folder: Path = Path()) -> Scenario:
    return from_document(parse_toml(text), folder=folder)


def from_document(
    document: Mapping[str, Any],
    name: str = "lattice",
    folder: Path = Path(),
    overrides: Mapping[str, Any] | None = None,
    *,
    half_edited: bool = False,
) -> Scenario:
    """Check plain tables. Network paths in them are relative to `folder`.

    The override "network" puts the scenario on that network file, and "demand" gives it that
    trip table.
    In a `half_edited` scenario, keys may still contradict each other.
    """
    problems: list[str] = []
    overrides = dict(overrides or {})
    new_network = overrides.pop("network", None)
    if "demand" in overrides:
        overrides = {
            "network.units": "physical",
            "demand.path": overrides.pop("demand"),
        } | overrides
        with suppress(TypeError):  # the key's own check says what is wrong
            overrides["demand.path"] = os.fspath(overrides["demand.path"])
    own = {key: raw for key, raw in document.items() if key not in ("case", "sweep")}
    given = {key: raw for key, raw in _dotted(own, problems, "") if key not in overrides}
    values = _anchored(check_table(given.items(), KEYS, problems, ""), folder)
    forced = _anchored(check_table(overrides.items(), KEYS, problems, "--set "), Path())
    scenario = replace(
        Scenario().changed({"name": Text().check(name), **values}),
        listed=_listed(document.get("case", []), folder, problems),
        sweep=_sweep(document.get("sweep", {}), folder, problems),
    )
    if isinstance(new_network, str | os.PathLike):
        scenario = on_network(scenario, os.path.abspath(os.path.expanduser(new_network)))
    elif new_network is not None:
        problems.append(f"--set network: must be the path of a network, not {shown(new_network)}")

    sweep = scenario.sweep
    in_cases = {key for case in scenario.listed for key in case.changes}
    for key in overrides.keys() & (in_cases | sweep.keys()):
        setter = "the sweep" if key in sweep else "a [[case]]"
        problems.append(f"--set {key}: {setter} sets this key too; change it in the file instead")
    for key in sorted(in_cases & sweep.keys()):
        problems.append(f"sweep: {key}: a [[case]] sets this key too; keep one of the two")

    scenario = scenario.changed(forced)
    # A refused value is replaced by its default, which would only breed false contradictions.
    refused = {key for key in {*given, *overrides} - {*values, *forced} if key in KEYS}
    if not half_edited:
        problems += _across_cases(scenario, {key.partition(".")[0] for key in refused})
    if problems:
        raise InputError(*problems)
    return scenario


def _dotted(table: Mapping[str, Any], problems: list[str], where: str) -> Iterator[tuple[str, Any]]:
    for name, raw in table.items():
        if name not in KEYS and isinstance(raw, Mapping) and (raw or name in SECTIONS):
            yield from ((f"{name}.{leaf}", value) for leaf, value in raw.items())
        elif name in SECTIONS:
            problems.append(f"{where}{name}: must be a table, [{name}], not {shown(raw)}")
        elif name.lower() in ("cases", "sweeps"):
            problems.append(f"{where}{name}: unknown key; did you mean {name.lower()[:-1]}?")
        else:
            yield name, raw


def _anchored(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    """With paths made absolute, so that the scenario can be saved anywhere."""
    for name in PATH_KEYS:
        if path := values.get(name):
            values[name] = os.path.abspath(folder / os.path.expanduser(path))
    return values


def _listed(raw: object, folder: Path, problems: list[str]) -> tuple[ListedCase, ...]:
    if not isinstance(raw, list) or not all(isinstance(table, Mapping) for table in raw):
        problems.append(f"case: must be a list of tables, each [[case]], not {shown(raw)}")
        return ()
    limits.require_at_most(len(raw), limits.CASES, "cases", "split the study")
    keys = {"label": KEYS["name"], **CASE_KEYS}
    cases = []
    for number, table in enumerate(raw, 1):
        where = f"case {number}: "
        values = check_table(_dotted(table, problems, where), keys, problems, where)
        cases.append(ListedCase(values.pop("label", None), _anchored(values, folder)))
    for label, count in Counter(case.label for case in cases if case.label).items():
        if count > 1:
            problems.append(
                f"case: the label {shown(label)} is used {count} times; make them differ"
            )
    return tuple(cases)


def _sweep(raw: object, folder: Path, problems: list[str]) -> dict[str, tuple[Any, ...]]:
    if not isinstance(raw, Mapping):
        problems.append(f"sweep: must be a table, [sweep], not {shown(raw)}")
        return {}
    sweep = {}
    for name, options in _dotted(raw, problems, "sweep: "):
        if name not in CASE_KEYS:
            problems.append(f"sweep: {name[:100]}: unknown key{nearest_key(name, CASE_KEYS)}")
        elif not isinstance(options, list) or not 1 <= len(options) <= limits.CASES:
            problems.append(f"sweep: {name}: must be a list of 1 to {limits.CASES:,} values")
        else:
            points = [check_table([(name, o)], CASE_KEYS, problems, "sweep: ") for o in options]
            if all(points):
                sweep[name] = tuple(_anchored(point, folder)[name] for point in points)
    return sweep


def _across_cases(scenario: Scenario, unreliable_sections: set[str]) -> list[str]:
    try:
        cases = expand(scenario)
        runs = sum(case.scenario.run.repeats for case in cases)
        limits.require_at_most(runs, limits.RUNS, "runs", "lower run.repeats or split the study")
    except InputError as error:
        return list(error.problems)
    if any(case.scenario.is_measured for case in cases) and (scenario.listed or scenario.sweep):
        return ["measured speeds are one case, with no sweep; --compare sets results side by side"]
    if "model" in unreliable_sections:
        unreliable_sections.add("network")
    found: dict[str, list[str]] = {}
    for case in cases:
        for problem in contradictions(case.scenario):
            if problem.partition(".")[0] not in unreliable_sections:
                found.setdefault(problem, []).append(case.label)
        if len(found) > 100:
            break
    return [
        problem if len(labels) == len(cases) else f"case {shown(labels[0])}: {problem}"
        for problem, labels in found.items()
    ]
