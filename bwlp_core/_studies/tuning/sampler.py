"""Settings worth trying, as Optuna's tree-structured Parzen estimator proposes them."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import optuna

from bwlp_core._studies.tuning.design import Range
from bwlp_core._studies.tuning.factors import Factors

_RANDOM_STARTS = 8


class Sampler:
    """The same seed and the same reports give the same proposals, so a search resumes by being played again."""

    def __init__(self, factors: Factors, seed: int) -> None:
        self._domains = {name: _ordered(domain) for name, domain in factors.domains.items()}
        self._whole = set(filter(factors.is_whole, self._domains))
        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        with warnings.catch_warnings(action="ignore"):
            sampler = optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=_RANDOM_STARTS, multivariate=True)
            self._study = optuna.create_study(sampler=sampler)
        optuna.logging.set_verbosity(verbosity)

    def propose(self) -> tuple[optuna.Trial, dict[str, Any]]:
        trial = self._study.ask()
        return trial, {name: self._level(trial, name) for name in self._domains}

    def suggest(self, levels: Mapping[str, Any]) -> None:
        """Let the next proposal have those of these levels that the domains hold."""
        self._study.enqueue_trial(
            {
                name: level if isinstance(domain, Range) else domain.index(level)
                for name, domain in self._domains.items()
                if (level := levels[name]) in domain
            }
        )

    def report(self, trial: optuna.Trial, runs: int, behind: float) -> None:
        """Optuna ranks pruned trials by how long they lasted and then by their value, which is a race's order."""
        trial.report(behind, runs)
        self._study.tell(trial, state=optuna.trial.TrialState.PRUNED)

    def _level(self, trial: optuna.Trial, name: str) -> Any:
        domain = self._domains[name]
        if not isinstance(domain, Range):
            if _are_numbers(domain):
                return domain[trial.suggest_int(name, 0, len(domain) - 1)]
            return domain[trial.suggest_categorical(name, range(len(domain)))]
        if name in self._whole:
            return trial.suggest_int(name, int(domain.low), int(domain.high), log=domain.log)
        return _rounded(trial.suggest_float(name, domain.low, domain.high, log=domain.log), domain)


def _are_numbers(levels: list[Any]) -> bool:
    return all(isinstance(level, int | float) and not isinstance(level, bool) for level in levels)


def _ordered(domain: Range | list[Any]) -> Range | list[Any]:
    return sorted(domain) if isinstance(domain, list) and _are_numbers(domain) else domain


def _rounded(value: float, domain: Range) -> float:
    """To a hundredth of the range or finer, so that labels and best.toml can be read."""
    width = min(domain.high - domain.low, value if domain.log else math.inf)
    return float(min(max(round(value, 2 - math.floor(math.log10(width))), domain.low), domain.high))
