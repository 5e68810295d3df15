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

    @property
    def sample(self) -> int:
        return min(int(self.position), self.ready - 1)

    def go_to(self, sample: int) -> None:
        self.position = max(0, min(sample, self.ready - 1))
        self.playing, self.stop_at = False, None

    def step(self, samples: int) -> None:
        self.go_to(self.sample + samples)

    def toggle(self) -> None:
        if not self.playing and self.sample == self.samples - 1:
            self.position = 0
        self.playing, self.stop_at = not self.playing, None

    def play(self, first: int, last: int) -> None:
        self.position, self.stop_at, self.playing = first, last, True

    def next_speed(self) -> None:
        self.speed = SPEEDS[(SPEEDS.index(self.speed) + 1) % len(SPEEDS)]

    def elapse(self, seconds: float) -> None:
        if self.playing:
            end = self.samples - 1 if self.stop_at is None else self.stop_at
            self.position = min(self.position + seconds * self.speed, self.ready - 1, end)
            self.playing = self.position < end
