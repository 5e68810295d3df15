"""Putting an incident or a gate where the cursor is."""

from arztui.workbench.actions.front import Front
from arztui.workbench.actions.running import apply_draft
from arztui.workbench.widgets.dialogs import Prompt
from arztui_engine.errors import InputError
from arztui_engine.recording import Recording
from arztui_engine.scenario.reading import from_document
from arztui_engine.scenario.schema import KEYS, Scenario
from arztui_engine.scenario.syntax import typed_value
from arztui_engine.scenario.writing import to_document


def _selection(front: Front, road: int | None) -> tuple[Recording, int]:
    run = front.state.run
    if run is None or road is None:
        raise InputError("Pick a road first, with an arrow key or a click.")
    if run.scenario.is_measured:
        raise InputError("These speeds were measured: there is nothing to change.")
    return run, road


def _changed(front: Front, name: str, value: object) -> Scenario:
    """Raises InputError unless the draft could run with it."""
    scenario = front.state.draft.checked()
    if name in scenario.sweep or any(name in case.changes for case in scenario.listed):
        raise InputError(f"The cases or the sweep set {name}: change it there, on panel 2.")
    return from_document(to_document(scenario.changed({name: value})))


def _apply(front: Front, scenario: Scenario) -> None:
    state = front.state
    key, criterion = state.key, state.criterion

    def come_back() -> None:
        state.criterion = criterion
        if key != state.key and key.case < len(state.study.results.cases):
            state.show(key)

    state.draft.change(scenario)
    apply_draft(front, come_back)


def place_incident(front: Front, road: int | None) -> None:
    run, road = _selection(front, road)
    name, keys = run.network.road_id(road), front.state.draft.scenario.incidents
    others = tuple(incident for incident in keys.scheduled if incident.road != name)

    def parse(text: str) -> Scenario:
        numbers = [typed_value("", word) for word in text.split()]
        if len(numbers) not in (0, 2, 3):
            raise InputError("must be a start, an end and a share, such as: 10 20 0.5")
        entry = dict(zip(("road", "start", "end", "capacity"), [name, *numbers], strict=False))
        new = KEYS["incidents.scheduled"].rule.check([entry]) if numbers else ()
        return _changed(front, "incidents.scheduled", (*keys.scheduled, *new) if new else others)

    start = run.time[front.state.playback.sample]
    unit = f", in minutes from {run.time_text(0)}" if run.has_clock else ""
    text = f"Its start and end{unit}, and the share of capacity left."
    text += " An empty line removes those of this road."
    initial = f"{start:g} {start + 2 * keys.duration:g} {keys.capacity:g}"
    title = f"Incident on road {name}"
    front.ask(Prompt(title, text, initial=initial, parse=parse, accept=lambda s: _apply(front, s)))


def toggle_gate(front: Front, road: int | None) -> None:
    """At the node that the road leads to; for a gate's own stub, at that gate."""
    run, road = _selection(front, road)
    network, gates = run.network, front.state.draft.scenario.network.gates
    if network.lattice_size:
        raise InputError("A lattice is open all round. Gates are for other networks.")
    if isinstance(gates, str):
        raise InputError('network.gates is "zones"; change it on panel 2.')
    is_stub = road >= network.roads - 2 * len(run.scenario.network.gates)
    ends = network.source if is_stub and network.is_exit[road] else network.target
    node = network.node_name(ends[road])
    changed = tuple(gate for gate in gates if gate != node) if node in gates else (*gates, node)
    _apply(front, _changed(front, "network.gates", changed))
    front.state.tell(f"Node {node} is {'no longer' if node in gates else 'now'} a gate.")
