"""What several commands make of the same options."""

import os
from argparse import Namespace
from typing import Any

from arztui_engine.errors import InputError
from arztui_engine.scenario.reading import load_scenario
from arztui_engine.scenario.syntax import parse_settings
from arztui_engine.study.plan import Plan, plan_study


def overrides_of(options: Namespace) -> dict[str, Any]:
    overrides = parse_settings(options.set or [])
    if options.threshold:
        overrides["analysis.thresholds"] = options.threshold
    return overrides


def plan_from(source: str, options: Namespace) -> Plan:
    scenario = load_scenario(source, overrides_of(options))
    try:
        return plan_study(scenario)
    except InputError as error:
        # A network's own messages begin with its path.
        is_the_network = scenario.network.path == os.path.abspath(source)
        raise (error if is_the_network else error.within(source)) from None
