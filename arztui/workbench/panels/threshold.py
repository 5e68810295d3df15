"""Choosing the threshold, with its effect on the map, the ranking and the fit."""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from arztui.drawing import charts
from arztui.drawing.lines import Line, beside, heading, line, notice, tall
from arztui.drawing.numbers import counted, estimate, percent, threshold_text
from arztui.drawing.palette import density_role
from arztui.workbench.panels.base import NO_RUN, Host, Panel
from arztui.workbench.widgets.commands import Command
from arztui.workbench.widgets.dialogs import Prompt
from arztui.workbench.widgets.maps import small_map
from arztui_engine.arrays import Ints
from arztui_engine.scenario.schema import THRESHOLD
from arztui_engine.scenario.syntax import typed_value
from arztui_engine.solver.run import Run
from arztui_engine.study.storage.results import Results

COMPARED = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.92, 0.94, 0.96, 0.98)
SPANNING_SHARE = 0.9
HISTOGRAM_VALUES = 500_000


class Effect(NamedTuple):
    clusters: float  # for each run
    largest_share: float
    slope: str


def _effects(
    results: Results, case: int, thresholds: tuple[float, ...], with_unfinished: bool
) -> dict[float, Effect]:
    unfinished = "include" if with_unfinished else "exclude"
    analysis = {"analysis.thresholds": thresholds, "analysis.unfinished": unfinished}
    summary, effects = results.reanalysed(analysis).case_summary(case, thorough=False), {}
    for findings in summary.thresholds:
        found = findings.evidence.clusters
        share = found.size[found.rank == 0].sum() / max(found.size.sum(), 1)
        per_run, slope = len(found) / max(summary.runs, 1), estimate(findings.sizes.slope)
        effects[findings.threshold] = Effect(per_run, share, slope)
    return effects


@lru_cache(maxsize=2)
def _density_counts(run: Run, bins: int) -> Ints:
    density = run.density[:: 1 + run.density.size // HISTOGRAM_VALUES].ravel()
    return np.bincount((density * bins).clip(0, bins - 1).astype(np.int64), minlength=bins)


class ThresholdPanel(Panel):
    title = "Threshold"
    animated = True

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._bins = 1
        self._listed_at: dict[int, float] = {}
        self._histogram_rows = range(0)

    def commands(self) -> list[Command]:
        nudge = self.state.nudge_threshold
        return [
            Command("left h", "lower by 0.01", partial(nudge, -1), ("←→", "by 0.01")),
            Command("right l", "higher by 0.01", partial(nudge, 1)),
            Command("up k", "the listed one before", partial(self._jump, -1), ("↑↓", "listed")),
            Command("down j", "the listed one after", partial(self._jump, 1)),
            Command("enter", "type a threshold", self._type, ("enter", "type one")),
            Command("a", "put it in the scenario", self._adopt, ("a", "to scenario")),
            *self.run_commands(),
        ]

    def _adopt(self) -> None:
        draft = self.state.draft
        draft.checked()
        thresholds = dict.fromkeys([self.state.threshold, *draft.scenario.analysis.thresholds])
        draft.change(draft.scenario.changed({"analysis.thresholds": tuple(thresholds)}))
        self.state.tell("It now comes first in analysis.thresholds; a on panel 2 applies that.")

    def _jump(self, direction: int) -> None:
        now = self.state.threshold
        beyond = [one for one in COMPARED[::direction] if (one - now) * direction > 0]
        self.state.set_threshold(beyond[0] if beyond else now)

    def _type(self) -> None:
        self.host.ask(
            Prompt(
                "Threshold",
                "A road is congested while its mean density is above this.",
                initial=threshold_text(self.state.threshold),
                parse=lambda text: THRESHOLD.check(typed_value("", text)),
                accept=self.state.set_threshold,
            )
        )

    def click(self, x: int, y: int) -> None:
        if y in self._histogram_rows:
            self.state.set_threshold(round((x - 0.5) / self._bins, 2))
        elif y in self._listed_at:
            self.state.set_threshold(self._listed_at[y])

    def draw(self, width: int, height: int) -> list[Line]:
        state = self.state
        if not (run := state.run):
            return notice(NO_RUN, width, height)
        top = [*self._histogram(run, width, 3 if height < 30 else 9), *self._this_run(run)]
        left, rest = max(width // 2, 48), height - len(top)
        right, now = width - left - 3, state.playback.sample
        picture = [
            heading("Map", right, f"t = {run.time[now]:g}"),
            *small_map(run, now, state.threshold, right, rest - 1),
        ]
        return top + beside(tall(self._table(run, left, len(top), rest), rest), left, picture)

    def _histogram(self, run: Run, width: int, rows: int) -> list[Line]:
        threshold, bins = self.state.threshold, width - 2
        self._bins, self._histogram_rows = bins, range(1, rows + 2)
        counts, cut = np.log1p(_density_counts(run, bins)), min(int(threshold * bins), bins - 1)
        roles = ["faint" if i < cut else density_role((i + 0.5) / bins) for i in range(bins)]
        axis = list("─" * bins)
        for tick in (0, 0.25, 0.5, 0.75, 1):
            place = min(int(tick * bins), bins - 1)
            axis[place : place + len(f"{tick:g}")] = f"{tick:g}"
        label = f"▲ {threshold_text(threshold)}"
        if cut + len(label) > bins:
            label = f"{threshold_text(threshold)} ▲"
            cut -= len(label) - 1
        ruler = "".join(axis)
        return [
            heading("Densities", width, f"{run.label}, run {run.repeat + 1}; logarithmic counts"),
            *([(" ", ""), *row] for row in charts.bars(counts / counts.max(), rows, roles)),
            line(
                (" " + ruler[:cut], "muted"), (label, "key"), (ruler[cut + len(label) :], "muted")
            ),
        ]

    def _this_run(self, run: Run) -> list[Line]:
        answer = self.state.clusters()
        if (clusters := answer.value) is None:
            return [line((f" {answer.error or 'finding clusters…'}", "muted")), []]
        if not len(clusters):
            return [line((" No road is above this threshold in this run: lower it.", "warn")), []]
        largest = ", ".join(f"{size:,}" for size in clusters.sizes[:6].tolist())
        share = clusters.sizes[0] / clusters.sizes.sum()
        spanning = share >= SPANNING_SHARE and clusters.spans[0] >= SPANNING_SHARE * len(run.time)
        warning = f" One cluster spans the whole run, with {percent(share)} of all its congestion."
        return [
            line(" This run: ", (counted(len(clusters), "cluster"), "strong"), f"; S = {largest}"),
            line((warning, "warn")) if spanning else [],
        ]

    def _table(self, run: Run, width: int, first_row: int, height: int) -> list[Line]:
        state, results, case = self.state, self.state.study.results, self.state.key.case
        runs = len(results.runs_of(case))
        thresholds = tuple(sorted({*COMPARED, state.threshold}))
        details = thresholds, runs, state.with_unfinished
        work = partial(_effects, results, case, thresholds, state.with_unfinished)
        answer = state.background.ask("effects", (state.serial, case), details, work)
        effects = (answer.value if runs else None) or {}

        bar = (width - 42) // 2
        most = max((effect.clusters for effect in effects.values()), default=0) or 1
        note = counted(runs, "run") + ("" if answer.fresh else " …")
        if state.study.plan and runs == 1 < results.planned:
            note += "; r runs more"
        lines = [
            heading(run.label[:20], width, note),
            line(
                (f" {'thr.':<6}{'clusters':<{bar + 9}}{'largest':<{bar + 8}}slope [95%]", "muted")
            ),
        ]
        skipped = max(thresholds.index(state.threshold) - (height - 3), 0)
        self._listed_at = dict(enumerate(thresholds[skipped:], first_row + len(lines)))
        for threshold in thresholds[skipped:]:
            row = line(f"{threshold_text(threshold):<6}")
            if effect := effects.get(threshold):
                row += line(
                    f"{effect.clusters:>7,.1f} ",
                    (_bar(effect.clusters / most, bar), "series0"),
                    f"{percent(effect.largest_share):>7} ",
                    (_bar(effect.largest_share, bar), "series1"),
                    f" {effect.slope}",
                )
            chosen = threshold == state.threshold
            lines.append([("▸" + row[0][0], "cursor"), *row[1:]] if chosen else [(" ", ""), *row])
        return lines


def _bar(share: float, width: int) -> str:
    return ("■" * round(share * width)).ljust(width)
