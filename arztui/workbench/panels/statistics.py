"""The distribution of cluster sizes, its fits, and what they show."""

import math
from functools import partial

from arztui.drawing import numbers
from arztui.drawing.distribution import UNFINISHED, legend_item, slope_line
from arztui.drawing.lines import Line, flow, heading, line, notice, tall, wrap
from arztui.drawing.numbers import (
    ALTERNATIVES,
    counted,
    estimate,
    percent,
    probability,
    threshold_text,
)
from arztui.drawing.palette import series_role
from arztui.drawing.plot import Series, log_log, marker
from arztui.workbench.panels.base import Host, Panel
from arztui.workbench.widgets.commands import Command
from arztui.workbench.widgets.curves import Curve, Curves, fit_line, gather, points
from arztui.workbench.widgets.listing import Column, Listing, cells, titles
from arztui_engine.study.summary import Json, describe

COLUMNS = (
    Column("  case"),
    Column("runs", 4, True),
    Column("fitted", 8, True),
    Column("slope [95%]", 18, True),
    Column("alpha [95%]", 18, True),
    Column("x_min", 6, True),
    Column("p", 6, True),
    Column(" power law?", 13),
)
MOST_PLOTTED = 16


def _likelihoods(curves: list[Curve]) -> list[Json]:
    return [describe(curve.sample) for curve in curves]


class StatisticsPanel(Panel):
    title = "Statistics"

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._listing = Listing()
        self._scaled = self._durations = self._cumulative = self._roomy = False
        self._first_row = 0

    def commands(self) -> list[Command]:
        def switch(
            key: str, help: str, owner: object, flag: str, words: tuple[str, str]
        ) -> Command:
            on = getattr(owner, flag)
            return Command(key, help, lambda: setattr(owner, flag, not on), (key, words[on]))

        unfinished = "with unfinished", "without unfinished"
        return [
            *self._listing.commands("case"),
            switch("x", "against S or S/sqrt(N)", self, "_scaled", ("S/sqrt(N)", "S")),
            switch("d", "sizes or durations", self, "_durations", ("durations", "sizes")),
            switch("f", "density or cumulative", self, "_cumulative", ("CCDF", "density")),
            switch("u", "unfinished clusters in or out", self.state, "with_unfinished", unfinished),
        ]

    def entered(self) -> None:
        self._listing.cursor = self.state.key.case

    def click(self, x: int, y: int) -> None:
        if self._roomy:
            self._listing.click(y - self._first_row)

    def draw(self, width: int, height: int) -> list[Line]:
        state = self.state
        studies = [state.study.results, *state.overlays]
        choices = state.threshold, "span" if self._durations else "size", state.with_unfinished
        subject = state.serial, tuple(results.path for results in studies), choices
        runs = tuple(results.count for results in studies)
        answer = state.background.ask("curves", subject, runs, partial(gather, studies, *choices))
        if (found := answer.value) is None:
            return notice(answer.error or "Finding the clusters of all runs…", width, height)
        included = tuple(curve.sample.runs for curve in found.curves)
        tests = state.background.ask(
            "tests", subject, included, partial(_likelihoods, found.curves)
        )

        tested = tests.value or [{}] * len(found.curves)
        self._listing.resize(len(found.curves))
        chosen, self._roomy = self._listing.cursor, height >= 30 and width >= 100
        if self._roomy:
            table = self._table(found.curves, tested, width, min(len(tested), height // 4))
        else:
            table = self._legend(found.curves, tested[chosen], width)
        words = self._words(found, chosen, tested[chosen], width)
        rows = height - len(table) - len(words) - 1
        self._first_row = rows + 2
        note = f"threshold {threshold_text(state.threshold)}, {UNFINISHED} unfinished"
        note += " (in the fits)" if state.with_unfinished else " (not fitted)"
        note += "" if answer.fresh and tests.fresh else " …"
        picture = self._plot(found, chosen, tested[chosen].get("likelihood"), width, rows)
        return [heading(self._caption(), width, note), *tall(picture, rows), *table, *words]

    def _caption(self) -> str:
        name = "T" if self._durations else "S"
        against = name + "/sqrt(N)" * self._scaled + " in samples" * self._durations
        return f"{'CCDF' if self._cumulative else f'F({name}) per run'} against {against}"

    def _plot(
        self, found: Curves, chosen: int, likelihood: Json | None, width: int, height: int
    ) -> list[Line]:
        def unit(curve: Curve) -> float:
            return math.sqrt(curve.intersections) if self._scaled else 1

        first = chosen // MOST_PLOTTED * MOST_PLOTTED
        shown = sorted(range(len(found.curves))[first : first + MOST_PLOTTED], key=chosen.__eq__)
        pairs = [points(found.curves[i], i, unit(found.curves[i]), self._cumulative) for i in shown]
        curve = found.curves[chosen]
        fit = fit_line(curve, likelihood, unit(curve), self._cumulative)
        if self._scaled and found.scaling and not self._cumulative:
            fit = slope_line(found.scaling["slope"])
        unfinished, fitted = zip(*pairs, strict=True)
        empty = f"No clusters yet. {self._advice() or '[ lowers the threshold.'}"
        series = [Series(*fit, "strong"), *unfinished, *fitted]
        return log_log(series, width, height) or notice(empty, width, height)

    def _advice(self) -> str:
        study = self.state.study
        if study.running_all:
            return "More runs are on their way."
        if study.results.count < study.results.planned:
            return f"r runs all {study.results.planned:,} runs."
        return "Raise run.repeats on panel 2, then r runs them."

    def _table(self, curves: list[Curve], tested: list[Json], width: int, rows: int) -> list[Line]:
        def row(index: int) -> Line:
            curve, fit = curves[index], tested[index].get("likelihood")
            texts = [
                f"  {curve.label}",
                str(curve.sample.runs),
                f"{len(curve.sample.values):,}",
                estimate(curve.fits["slope"]),
                estimate(fit) if tested[index] else "…",
                str(fit["x_min"]) if fit else "",
                probability(fit["p"]) if fit else "",
                f" {fit['conclusion']}" if fit else "",
            ]
            return line((marker(index), series_role(index)), cells(COLUMNS, texts, width - 1)[1:])

        return [titles(COLUMNS, width), *self._listing.rows(len(curves), row, width, rows)]

    def _legend(self, curves: list[Curve], test: Json, width: int) -> list[Line]:
        """In a small window, to leave the rows to the plot: all names, and one case's numbers."""
        chosen = self._listing.cursor
        items = [
            line((f"▸{marker(index)} {curve.label[:40]}", "cursor"))
            if index == chosen
            else [(" ", ""), *legend_item(index, curve.label)]
            for index, curve in enumerate(curves)
        ]
        rows = flow(items, width, " ")
        at = next(i for i, row in enumerate(rows) if any(role == "cursor" for _, role in row))
        curve, fit = curves[chosen], test.get("likelihood")
        facts = line(
            f" {counted(curve.sample.runs, 'run')}; slope ",
            (estimate(curve.fits["slope"]), "strong"),
            "; alpha ",
            (estimate(fit) if test else "…", "strong"),
            f" from {fit['x_min']}, p {probability(fit['p'])}" if fit else "",
        )
        return [*rows[max(at - 1, 0) :][:2], facts]

    def _words(self, found: Curves, chosen: int, test: Json, width: int) -> list[Line]:
        curve, fit = found.curves[chosen], test.get("likelihood")
        verdict = numbers.verdict(test) if test else "Testing the fit…"
        if test and not fit:
            verdict = f"No fit: too few clusters ({len(curve.sample.values):,}). {self._advice()}"
        facts = [f"Unfinished clusters hold {percent(curve.unfinished_share)} of the congestion."]
        if not self._durations:
            facts.append(f"S_c {estimate(curve.fits['cutoff'], 's_c', 0)}.")
        if 1 < curve.sample.runs < numbers.FEW_RUNS:
            verdict += " So few runs give rough intervals."
        if curve.leak is not None:
            facts.insert(0, f"Leak {curve.leak:+.1%}.")
        lines = [*wrap(verdict, width - 1, "strong")[:2], line(" ".join(facts))]
        if fit and self._roomy:
            compared = zip(ALTERNATIVES.values(), numbers.ratios(fit), strict=True)
            ratios = ", ".join(f"{law} {ratio}" for law, ratio in compared)
            lines.append(line((f"Log-likelihood ratio (p) against {ratios}", "muted")))
        if scaling := found.scaling:
            common = estimate(scaling["slope"]), estimate(scaling["cutoff"], "nu")
            lines.append(
                line("Common slope ", (common[0], "strong"), f"; nu {common[1]} in S_c ~ N^nu")
            )
        return [[(" ", ""), *row] for row in lines]
