"""Work that the screen must not wait for."""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from arztui_engine.errors import explain

Value = TypeVar("Value")
REMEMBERED = 8


@dataclass(frozen=True)
class Answer(Generic[Value]):
    value: Value | None = None
    fresh: bool = False
    error: str = ""


class Background:
    """Each topic has at most one thread, which goes on to the latest question when it is done."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._lock = threading.Lock()
        self._answers: dict[str, dict[tuple[Hashable, Hashable], Answer[Any]]] = {}
        self._next: dict[str, tuple[tuple[Hashable, Hashable], Callable[[], Any]]] = {}
        self._failures: dict[str, str] = {}

    @property
    def busy(self) -> bool:
        return bool(self._next)

    def take_failures(self) -> list[str]:
        """Of what was asked since the last call. The app shows them, whatever a panel does."""
        failures, self._failures = self._failures, {}
        return list(dict.fromkeys(filter(None, failures.values())))

    def ask(
        self,
        topic: str,
        subject: Hashable,
        details: Hashable,
        work: Callable[[], Value],
        remembered: int = REMEMBERED,
    ) -> Answer[Value]:
        """The answer if it is known. Until then, the last one about the same subject, as stale."""
        question = subject, details
        with self._lock:
            answers = self._answers.setdefault(topic, {})
            if question in answers:
                answers[question] = answers.pop(question)
                self._failures[topic] = answers[question].error
                return answers[question]
            if topic not in self._next:
                threading.Thread(target=self._serve, args=(topic, remembered), daemon=True).start()
            self._next[topic] = question, work
            earlier = [answer for (about, _), answer in answers.items() if about == subject]
            self._failures[topic] = earlier[-1].error if earlier else ""
            return Answer(earlier[-1].value if earlier else None)

    def _serve(self, topic: str, remembered: int) -> None:
        finished = False
        while not finished:
            with self._lock:
                question, work = self._next[topic]
            try:
                answer: Answer[Any] = Answer(work(), fresh=True)
            except Exception as error:
                answer = Answer(fresh=True, error=explain(error))
            with self._lock:
                answers = self._answers[topic]
                answers[question] = answer
                if len(answers) > remembered:
                    del answers[next(iter(answers))]
                if finished := self._next[topic][0] == question:
                    del self._next[topic]
            self._wake()
