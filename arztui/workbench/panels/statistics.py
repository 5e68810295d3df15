"""The distribution of cluster sizes, its fits, and what they show."""

import math
from functools import partial

from arztui.drawing import numbers
from arztui.drawing.distribution import UNFINISHED, legend_item, slope_line
from arztui.drawing.lines import Line, flow, heading, line, notice, tall, wrap
from arztui.drawing.numbers import (
    ALTERNATIVES,
    WARNED,
    conclusion,
    counted,
    cutoff_text,
    estimate,
    nu_text,
    percent,
    probability,
    threshold_text,
)
from arztui.drawing.palette import series_role
from arztui.drawing.plot import Series, log_log, marker
from arztui.drawing.sweep import short_label
from arztui.drawing.trips import trips_in_brief
from arztui.workbench.panels.base import Host, Panel
from arztui.workbench.widgets.commands import Command
from arztui.workbench.widgets.curves import Curve, fit_line, gather, points
from arztui.workbench.widgets.listing import Column, Listing, cells, titles
from arztui.workbench.widgets.sweep_view import sweep_view
from arztui_engine.analysis.comparison import Entry, differences
from arztui_engine.analysis.fits.sample import PENDING
from arztui_engine.analysis.summary import CaseSummary

COLUMNS = (
    Column("  case"),
    Column("fitted", 8, True),
    Column("slope [95%]", 18, True),
    Column("alpha [95%]", 18, True),
    Column("x_min", 6, True),
    Column("p", 6, True),
)
MOST_PLOTTED = 16
LEAST_PLOT_ROWS = 9


class StatisticsPanel(Panel):
    title = "Statistics"

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._listing = Listing()
        self._scaled = self._durations = self._cumulative = self._roomy = False
        self._first_row = 0
        self._swept_key: str | None = None

    def commands(self) -> list[Command]:
        def switch(key: str, help: str, flag: str, words: tuple[str, str]) -> Command:
            on = getattr(self, flag)
            return Command(key, help, lambda: setattr(self, flag, not on), (key, words[on]))

        def switch_unfinished() -> None:
            self.state.with_unfinished = not self.state.with_unfinished

        sweep = Command("w", "against each swept key in turn", self._next_swept_key, ("w", "sweep"))
        return [
            *self._listing.commands("case"),
            switch("x", "against S or S/sqrt(N)", "_scaled", ("collapse", "plain S")),
            switch("d", "sizes or durations", "_durations", ("durations", "sizes")),
            switch("f", "density or cumulative", "_cumulative", ("cumulative", "histogram")),
            Command("u", "unfinished clusters in or out of the fits", switch_unfinished),
        ] + [sweep] * bool(self._swept_keys)

    @property
    def _swept_keys(self) -> list[str]:
        sweep = self.state.study.results.scenario.sweep
        return [key for key, values in sweep.items() if len(values) > 1]

    def _next_swept_key(self) -> None:
        views = [None, *self._swept_keys]
        shown = views.index(self._swept_key) if self._swept_key in views else 0
        self._swept_key = views[(shown + 1) % len(views)]

    def entered(self) -> None:
        self._listing.cursor = self.state.key.case

    def click(self, x: int, y: int) -> None:
        if self._roomy and not self._swept_key:
            self._listing.click(y - self._first_row)

    def draw(self, width: int, height: int) -> list[Line]:
        state = self.state
        studies = [state.study.results, *state.overlays]
        analysis = state.analysis
        subject = state.serial, tuple(results.path for results in studies), *analysis.items()
        runs = tuple(results.count for results in studies)
        quick, tested = (
            state.background.ask(topic, subject, runs, partial(gather, studies, analysis, thorough))
            for topic, thorough in (("curves", False), ("tests", True))
        )
        if (curves := tested.value if tested.fresh and tested.value else quick.value) is None:
            return notice("" if quick.error else "Finding the clusters of all runs…", width, height)

        self._listing.resize(len(curves))
        chosen, self._roomy = self._listing.cursor, height >= 30 and width >= 100
        # While runs arrive, the points keep up and the tests lag behind.
        judged = tested.value or curves
        waiting = "" if quick.fresh and tested.fresh else " …"
        note = f"{state.criterion.measure} {state.criterion.side} {threshold_text(state.threshold)}"
        if self._swept_key in self._swept_keys and self._swept_key:
            study = judged[0].study
            return sweep_view(study, self._swept_key, note + waiting, self._listing, width, height)
        if self._roomy:
            table = self._table(judged, width, min(len(curves), height // 4))
        else:
            table = self._legend(judged, width)
        room = max(height - len(table) - 1 - LEAST_PLOT_ROWS, 4)
        words = self._words(judged[chosen], tested.error, width, room)
        if state.overlays:
            unlike = differences([Entry(curve.label, curve.case) for curve in judged])
            words += [line((f" {sentence}", "warn")) for sentence in unlike]
        words = words[:room]
        rows = height - len(table) - len(words) - 1
        self._first_row = rows + 2
        note += f", {UNFINISHED} unfinished"
        note += " (in the fits)" if state.with_unfinished else " (not fitted)"
        note += waiting
        picture = self._plot(curves, chosen, width, rows)
        return [
            heading(self._caption(curves[0].case), width, note),
            *tall(picture, rows),
            *table,
            *words,
        ]

    def _caption(self, case: CaseSummary) -> str:
        name, unit = "T" if self._durations else "S", "minutes" if case.in_minutes else "samples"
        against = name + "/sqrt(N)" * self._scaled + f" in {unit}" * self._durations
        return f"{'CCDF' if self._cumulative else f'F({name}) per {case.block}'} against {against}"

    def _plot(self, curves: list[Curve], chosen: int, width: int, height: int) -> list[Line]:
        def unit(curve: Curve) -> float:
            minutes = self._durations and curves[0].case.in_minutes and curve.case.in_minutes
            per_sample = curve.findings.durations.interval if minutes else 1
            return (math.sqrt(curve.case.intersections or 1) if self._scaled else 1) / per_sample

        first, durations = chosen // MOST_PLOTTED * MOST_PLOTTED, self._durations
        shown = sorted(range(len(curves))[first : first + MOST_PLOTTED], key=chosen.__eq__)
        pairs = [points(curves[i], durations, i, unit(curves[i]), self._cumulative) for i in shown]
        curve = curves[chosen]
        fit = fit_line(curve.distribution(durations), unit(curve), self._cumulative)
        if self._scaled and curve.scaling and not (self._cumulative or durations):
            fit = slope_line(curve.scaling.slope)
        unfinished, fitted = zip(*pairs, strict=True)
        empty = f"No clusters yet. {self._advice() or '[ ] move the threshold.'}"
        series = [Series(*fit, "strong"), *unfinished, *fitted]
        return log_log(series, width, height) or notice(empty, width, height)

    def _advice(self) -> str:
        study = self.state.study
        if study.results.scenario.is_measured:
            return "A higher threshold or a longer record gives more."
        if study.running_all:
            return "More runs are on their way."
        if study.results.count < study.results.planned:
            return f"r runs all {study.results.planned:,} runs."
        if study.results.scenario.has_demand:
            return "One peak has few; demand.noise and run.repeats give more days."
        return "Raise run.repeats on panel 2, then r runs them."

    def _table(self, curves: list[Curve], width: int, rows: int) -> list[Line]:
        judgements = [
            conclusion(
                curve.distribution(self._durations).likelihood, curve.findings.health.warnings
            )
            for curve in curves
        ]
        counts = Column(f"{curves[0].case.block}s", 4, True)
        columns = (
            COLUMNS[0],
            counts,
            *COLUMNS[1:],
            Column(" power law?", max(12, *map(len, judgements)) + 1),
        )

        def row(index: int) -> Line:
            curve = curves[index]
            shown = curve.distribution(self._durations)
            fit = shown.likelihood
            texts = [
                f"  {short_label(curve.label)}",
                str(curve.case.blocks),
                f"{len(shown.fitted.values):,}",
                estimate(shown.slope),
                estimate(fit),
                str(fit.x_min) if fit else "",
                probability(fit.p) if fit else "",
                f" {judgements[index]}",
            ]
            return line((marker(index), series_role(index)), cells(columns, texts, width - 1)[1:])

        return [titles(columns, width), *self._listing.rows(len(curves), row, width, rows)]

    def _legend(self, curves: list[Curve], width: int) -> list[Line]:
        """In a small window, to leave the rows to the plot: all names, and one case's numbers."""
        chosen = self._listing.cursor
        items = [
            line((f"▸{marker(index)} {short_label(curve.label)[:40]}", "cursor"))
            if index == chosen
            else [(" ", ""), *legend_item(index, short_label(curve.label))]
            for index, curve in enumerate(curves)
        ]
        rows = flow(items, width, " ")
        at = next(i for i, row in enumerate(rows) if any(role == "cursor" for _, role in row))
        shown = curves[chosen].distribution(self._durations)
        fit = shown.likelihood
        facts = line(
            f" {counted(curves[chosen].case.blocks, curves[chosen].case.block)}; slope ",
            (estimate(shown.slope), "strong"),
            "; alpha ",
            (estimate(fit), "strong"),
            f" from {fit.x_min}, p {probability(fit.p)}" if fit else "",
        )
        return [*rows[max(at - 1, 0) :][:2], facts]

    def _words(self, curve: Curve, error: str, width: int, room: int) -> list[Line]:
        shown, findings = curve.distribution(self._durations), curve.findings
        if fit := shown.likelihood:
            verdict = numbers.verdict(fit, findings.health.warnings)
        elif fit == PENDING:
            verdict = "The fit failed." if error else "Testing the fit…"
        else:
            verdict = f"No fit: too few clusters ({len(shown.fitted.values):,}). {self._advice()}"
        facts = [f"Congested {percent(findings.congested_share)}"]
        facts.append(f"{percent(findings.unfinished_share)} of it unfinished")
        if fit and not self._durations:
            facts.append(f"cut-off S_c {cutoff_text(findings)}")
        if curve.case.warm_up:
            facts.append(f"fits from t = {curve.case.warm_up:g}")
        if curve.case.leak and curve.case.leak.share is not None:
            facts.insert(0, f"Leak {curve.case.leak.share:+.1%}")
        if 1 < curve.case.blocks < numbers.FEW_RUNS:
            verdict += f" So few {curve.case.block}s give intervals that are too narrow."
        # The most important first, because a small window loses the last ones.
        trips = trips_in_brief(curve.case.trips) if curve.case.trips else []
        lines = [row for words in trips for row in wrap(words, width - 1, "strong")]
        lines += wrap(verdict, width - 1, "strong")[:2]
        if (scaling := curve.scaling) and not self._durations:
            common = estimate(scaling.slope), nu_text(curve.study, scaling)
            warned = (WARNED if scaling.warnings else "", "warn")
            words = f"; nu {common[1]} in S_c ~ N^nu" if common[1][0] in "-0123456789" else ""
            lines.append(line("Common slope ", (common[0], "strong"), warned, words))
        lines += [
            row for advice in findings.health.advice for row in wrap(advice, width - 1, "warn")
        ]
        lines.append(line("; ".join(facts)))
        for rows in (wrap(remark, width - 1) for remark in findings.remarks()):
            if len(lines) + len(rows) <= room:  # half a remark would mislead
                lines += rows
        if fit and self._roomy:
            compared = zip(ALTERNATIVES.values(), numbers.ratios(fit), strict=True)
            ratios = ", ".join(f"{law} {ratio}" for law, ratio in compared)
            lines.append(line((f"Log-likelihood ratio (p) against {ratios}", "muted")))
        return [[(" ", ""), *row] for row in lines]
