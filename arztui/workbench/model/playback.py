"""The position on the timeline."""

from dataclasses import dataclass

SPEEDS = (1, 2, 4, 8, 16, 32, 128)
LEAD_IN = 3


@dataclass
class Playback:
    """`ready` of the run's `samples` have been simulated."""

    samples: int = 1
    ready: int = 1
    position: float = 0.0
    playing: bool = True
    speed: int = 4  # samples a second
    loop: tuple[int, int] | None = None  # its first and last sample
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
        self.playing, self.loop, self.untouched = False, None, False

    def step(self, samples: int) -> None:
        self.go_to(self.sample + samples)

    def toggle(self) -> None:
        if not (self.playing or self.loop) and self.sample == self.samples - 1:
            self.position = 0
        self.playing, self.untouched = not self.playing, False

    def play(self, first: int, last: int) -> None:
        """Over and over, from a little before to a little after."""
        self.loop = max(first - LEAD_IN, 0), min(last + 1, self.samples - 1)
        self.position, self.playing, self.untouched = self.loop[0], True, False

    def next_speed(self) -> None:
        self.speed = SPEEDS[(SPEEDS.index(self.speed) + 1) % len(SPEEDS)]

    def elapse(self, seconds: float) -> None:
        if self.playing and self.loop:
            first, last = self.loop
            self.position = first + (self.position + seconds * self.speed - first) % (
                last + 1 - first
            )
        elif self.playing:
            end = self.samples - 1
            self.position = min(self.position + seconds * self.speed, self.ready - 1, end)
            self.playing = self.position < end
