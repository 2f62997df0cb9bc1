"""Optuna's distributions as a unit cube, in which the Gaussian process lives."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from mctune.specs.choices import Choices, Domain
from mctune.tuning.gp import Floats

#: A user's own trial may lie outside the ranges. This many widths away it no longer tells anything.
_FARTHEST = 100
#: Two of a study's choices differ by this much in each of two coordinates, as if by half a number's range. At
#: 1, what is learnt with one choice would say next to nothing about another.
_CHOICE_GAP = 0.35


class NumberAxis:
    """One coordinate: linear or logarithmic, continuous or in steps."""

    width = 1

    def __init__(self, distribution: FloatDistribution | IntDistribution) -> None:
        low, high = distribution.low, distribution.high
        self._log, self._step = distribution.log, distribution.step
        self._whole = isinstance(distribution, IntDistribution)
        self._ends = self._warp(np.array([low, high], float))
        #: A point that moves this far both ways rounds to two different values.
        self.least_reach = 0.51 * (self._step or 0) / (high - low)
        # No match can tell a thousandth of a range apart, and short numbers are easier to read.
        self._decimals = 3 - math.floor(math.log10(min(low, high - low) if self._log else high - low))
        self._low, self._high = (
            (low, high) if self._step else (self._round_up(low), 0 - self._round_up(-high))
        )

    def encode(self, values: list[Any]) -> Floats:
        return np.clip(self._units(np.array(values, float)), -_FARTHEST, _FARTHEST)[:, None]

    def decode(self, units: Floats) -> Any:
        value = float(self._values(units)[0])
        return round(value) if self._whole else value

    def snap(self, units: Floats) -> Floats:
        return self._units(self._values(units))

    def _round_up(self, value: float) -> float:
        near = round(value, self._decimals)
        return near if near >= value else round(near + 10**-self._decimals, self._decimals)

    def _warp(self, values: Floats) -> Floats:
        return np.log(values) if self._log else values

    def _units(self, values: Floats) -> Floats:
        units: Floats = (self._warp(values) - self._ends[0]) / (self._ends[1] - self._ends[0])
        return units

    def _values(self, units: Floats) -> Floats:
        values = self._ends[0] + units * (self._ends[1] - self._ends[0])
        values = np.exp(values) if self._log else values
        if self._step:
            values = self._low + self._step * np.round((values - self._low) / self._step)
        else:
            values = np.round(values, self._decimals)
        inside: Floats = np.clip(values + 0.0, self._low, self._high)  # adding 0 turns −0 into 0
        return inside


class ChoiceAxis:
    """A coordinate for each choice, so that no two are nearer than any others."""

    least_reach = 0.0

    def __init__(self, distribution: CategoricalDistribution, gap: float) -> None:
        self._distribution = distribution
        self.width = len(distribution.choices)
        #: A row for each choice.
        self.corners: Floats = (1 - gap) / 2 + gap * np.eye(self.width)

    def encode(self, values: list[Any]) -> Floats:
        return self.corners[[int(self._distribution.to_internal_repr(value)) for value in values]]

    def decode(self, units: Floats) -> Any:
        return self._distribution.choices[int(np.argmax(units))]

    def snap(self, units: Floats) -> Floats:
        chosen: Floats = self.corners[np.argmax(units, axis=1)]
        return chosen


def _axis(distribution: BaseDistribution, gap: float) -> NumberAxis | ChoiceAxis:
    if isinstance(distribution, CategoricalDistribution):
        return ChoiceAxis(distribution, gap)
    assert isinstance(distribution, FloatDistribution | IntDistribution)
    return NumberAxis(distribution)


def _distribution(domain: Domain) -> BaseDistribution:
    if isinstance(domain, Choices):
        return CategoricalDistribution(domain.choices)
    if domain.integer:
        return IntDistribution(int(domain.low), int(domain.high), log=domain.log)
    return FloatDistribution(domain.low, domain.high, log=domain.log)


class Space:
    def __init__(self, distributions: Mapping[str, BaseDistribution], choice_gap: float = 1) -> None:
        self.distributions = dict(distributions)
        self._axes = {name: _axis(each, choice_gap) for name, each in distributions.items()}
        ends = np.cumsum([axis.width for axis in self._axes.values()])
        self.columns = {
            name: slice(end - axis.width, end)
            for (name, axis), end in zip(self._axes.items(), ends, strict=True)
        }
        self.dimensions = int(ends[-1])
        self.choices = {name: axis for name, axis in self._axes.items() if isinstance(axis, ChoiceAxis)}
        widths = np.diff(ends, prepend=0)
        #: For each coordinate: whether it belongs to a choice, and its axis's `least_reach`.
        self.is_choice = np.repeat([name in self.choices for name in self._axes], widths)
        self.least_reach: Floats = np.repeat([axis.least_reach for axis in self._axes.values()], widths)

    @classmethod
    def of(cls, domains: Mapping[str, Domain]) -> "Space":
        return cls({name: _distribution(domain) for name, domain in domains.items()}, _CHOICE_GAP)

    def alternatives(self, point: Floats, name: str) -> Floats:
        """The point with each of this parameter's choices."""
        axis = self.choices[name]
        points = np.tile(point, (axis.width, 1))
        points[:, self.columns[name]] = axis.corners
        return points

    def encode(self, settings: list[dict[str, Any]]) -> Floats:
        """A row for each setting of the parameters."""
        return np.hstack(
            [axis.encode([params[name] for params in settings]) for name, axis in self._axes.items()]
        )

    def decode(self, point: Floats) -> dict[str, Any]:
        return {name: axis.decode(point[self.columns[name]]) for name, axis in self._axes.items()}

    def snap(self, points: Floats) -> Floats:
        """For each row, the nearest point that a trial can have."""
        return np.hstack([axis.snap(points[:, self.columns[name]]) for name, axis in self._axes.items()])
