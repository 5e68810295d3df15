"""The distribution of cluster sizes, its fits, and what they show."""

import math
from functools import partial

from arztui.drawing import numbers
from arztui.drawing.distribution import UNFINISHED, legend_item, slope_line
from arztui.drawing.lines import Line, flow, heading, line, notice, tall, wrap
from arztui.drawing.numbers import (
    ALTERNATIVES,
    conclusion,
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
from arztui.workbench.widgets.curves import Curve, fit_line, gather, points
from arztui.workbench.widgets.listing import Column, Listing, cells, titles
from arztui_engine.analysis.fits.sample import PENDING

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
        analysis = {
            "analysis.thresholds": (state.threshold,),
            "analysis.unfinished": "include" if state.with_unfinished else "exclude",
        }
        subject = state.serial, tuple(results.path for results in studies), *analysis.values()
        runs = tuple(results.count for results in studies)
        quick, tested = (
            state.background.ask(topic, subject, runs, partial(gather, studies, analysis, thorough))
            for topic, thorough in (("curves", False), ("tests", True))
        )
        if (curves := tested.value if tested.fresh and tested.value else quick.value) is None:
            return notice(quick.error or "Finding the clusters of all runs…", width, height)

        self._listing.resize(len(curves))
        chosen, self._roomy = self._listing.cursor, height >= 30 and width >= 100
        # While runs arrive, the points keep up and the tests lag behind.
        judged = tested.value or curves
        if self._roomy:
            table = self._table(judged, width, min(len(curves), height // 4))
        else:
            table = self._legend(judged, width)
        words = self._words(judged[chosen], tested.error, width)
        rows = height - len(table) - len(words) - 1
        self._first_row = rows + 2
        note = f"threshold {threshold_text(state.threshold)}, {UNFINISHED} unfinished"
        note += " (in the fits)" if state.with_unfinished else " (not fitted)"
        note += "" if quick.fresh and tested.fresh else " …"
        picture = self._plot(curves, chosen, width, rows)
        return [heading(self._caption(), width, note), *tall(picture, rows), *table, *words]

    def _caption(self) -> str:
        name = "T" if self._durations else "S"
        against = name + "/sqrt(N)" * self._scaled + " in samples" * self._durations
        return f"{'CCDF' if self._cumulative else f'F({name}) per run'} against {against}"

    def _plot(self, curves: list[Curve], chosen: int, width: int, height: int) -> list[Line]:
        def unit(curve: Curve) -> float:
            return math.sqrt(curve.case.intersections or 1) if self._scaled else 1

        first, durations = chosen // MOST_PLOTTED * MOST_PLOTTED, self._durations
        shown = sorted(range(len(curves))[first : first + MOST_PLOTTED], key=chosen.__eq__)
        pairs = [points(curves[i], durations, i, unit(curves[i]), self._cumulative) for i in shown]
        curve = curves[chosen]
        fit = fit_line(curve.distribution(durations), unit(curve), self._cumulative)
        if self._scaled and curve.scaling and not (self._cumulative or durations):
            fit = slope_line(curve.scaling.slope)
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

    def _table(self, curves: list[Curve], width: int, rows: int) -> list[Line]:
        def row(index: int) -> Line:
            curve = curves[index]
            shown = curve.distribution(self._durations)
            fit = shown.likelihood
            texts = [
                f"  {curve.label}",
                str(curve.case.runs),
                f"{len(shown.fitted.values):,}",
                estimate(shown.slope),
                estimate(fit),
                str(fit.x_min) if fit else "",
                probability(fit.p) if fit else "",
                f" {conclusion(fit, curve.findings.health.warnings)}",
            ]
            return line((marker(index), series_role(index)), cells(COLUMNS, texts, width - 1)[1:])

        return [titles(COLUMNS, width), *self._listing.rows(len(curves), row, width, rows)]

    def _legend(self, curves: list[Curve], width: int) -> list[Line]:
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
        shown = curves[chosen].distribution(self._durations)
        fit = shown.likelihood
        facts = line(
            f" {counted(curves[chosen].case.runs, 'run')}; slope ",
            (estimate(shown.slope), "strong"),
            "; alpha ",
            (estimate(fit), "strong"),
            f" from {fit.x_min}, p {probability(fit.p)}" if fit else "",
        )
        return [*rows[max(at - 1, 0) :][:2], facts]

    def _words(self, curve: Curve, error: str, width: int) -> list[Line]:
        shown, findings = curve.distribution(self._durations), curve.findings
        if fit := shown.likelihood:
            verdict = numbers.verdict(fit)
        elif fit == PENDING:
            verdict = f"The fit failed: {error}" if error else "Testing the fit…"
        else:
            verdict = f"No fit: too few clusters ({len(shown.fitted.values):,}). {self._advice()}"
        facts = [
            f"Unfinished clusters hold {percent(findings.unfinished_share)} of the congestion."
        ]
        if not self._durations:
            facts.append(f"S_c {estimate(findings.cutoff, 's_c', 0)}.")
        if 1 < curve.case.runs < numbers.FEW_RUNS:
            verdict += " So few runs give rough intervals."
        if curve.case.leak and curve.case.leak.share is not None:
            facts.insert(0, f"Leak {curve.case.leak.share:+.1%}.")
        lines = [*wrap(verdict, width - 1, "strong")[:2], line(" ".join(facts))]
        lines += [row for remark in findings.remarks() for row in wrap(remark, width - 1)]
        if fit and self._roomy:
            compared = zip(ALTERNATIVES.values(), numbers.ratios(fit), strict=True)
            ratios = ", ".join(f"{law} {ratio}" for law, ratio in compared)
            lines.append(line((f"Log-likelihood ratio (p) against {ratios}", "muted")))
        if (scaling := curve.scaling) and not self._durations:
            common = estimate(scaling.slope), estimate(scaling.cutoff, "nu")
            lines.append(
                line("Common slope ", (common[0], "strong"), f"; nu {common[1]} in S_c ~ N^nu")
            )
        return [[(" ", ""), *row] for row in lines]
