"""The position on the timeline."""

from dataclasses import dataclass

SPEEDS = (1, 2, 4, 8, 16, 32, 128)


@dataclass
class Playback:
    """`ready` of the run's `samples` have been simulated."""

    samples: int = 1
    ready: int = 1
    position: float = 0.0
    playing: bool = True
    speed: int = 4  # samples a second
    stop_at: int | None = None
    untouched: bool = True

    @property
    def sample(self) -> int:
        return min(int(self.position), self.ready - 1)

    def open_at(self, sample: int | None) -> None:
        """Skip ahead once, unless the user has taken over. None if it is too early to say where."""
        if self.untouched and sample is not None:
            self.position, self.untouched = max(self.position, sample), False

    def go_to(self, sample: int) -> None:
        self.position = max(0, min(sample, self.ready - 1))
        self.playing, self.stop_at, self.untouched = False, None, False

    def step(self, samples: int) -> None:
        self.go_to(self.sample + samples)

    def toggle(self) -> None:
        if not self.playing and self.sample == self.samples - 1:
            self.position = 0
        self.playing, self.stop_at, self.untouched = not self.playing, None, False

    def play(self, first: int, last: int) -> None:
        self.position, self.stop_at, self.playing, self.untouched = first, last, True, False

    def next_speed(self) -> None:
        self.speed = SPEEDS[(SPEEDS.index(self.speed) + 1) % len(SPEEDS)]

    def elapse(self, seconds: float) -> None:
        if self.playing:
            end = self.samples - 1 if self.stop_at is None else self.stop_at
            self.position = min(self.position + seconds * self.speed, self.ready - 1, end)
            self.playing = self.position < end
