"""When trips are due at their origins."""

import numpy as np

from arztui_engine.arrays import Floats
from arztui_engine.network.build import Draw
from arztui_engine.scenario.schema import Scenario


class Timetable:
    """Each origin's rate is constant between two `times`, and `due` counts up to each of them."""

    def __init__(self, case: Scenario, repeat: int, rates: Floats) -> None:
        keys = case.demand
        times = np.linspace(0, keys.minutes, len(keys.profile) + 1)
        noisy = keys.noise > 1e-100
        if noisy:
            times = np.union1d(times, np.arange(0, keys.minutes, keys.noise_interval))
        middles = (times[:-1] + times[1:]) / 2
        part = (middles / keys.minutes * len(keys.profile)).astype(int)
        self.times, self.rates = times, np.outer(np.take(keys.profile, part, mode="clip"), rates)
        if noisy:
            spell = (middles / keys.noise_interval).astype(int)
            random, size = Draw.DEMAND.generator(case, repeat), (spell[-1] + 1, len(rates))
            self.rates *= random.gamma(keys.noise**-2, keys.noise**2, size)[spell]
        self.due = np.pad(np.cumsum(self.rates * np.diff(times)[:, None], axis=0), ((1, 0), (0, 0)))

    def demanded(self, times: Floats) -> Floats:
        return np.asarray(np.interp(times, self.times, self.due.sum(axis=1)))
