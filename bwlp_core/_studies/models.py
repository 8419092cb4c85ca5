"""The follower and the problem that an instance is solved with: the command's, else the suite's, else the default."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

from bwlp_core._api.algorithm import Algorithm
from bwlp_core._api.errors import InputError
from bwlp_core._api.instance import Instance
from bwlp_core._api.lower_level import LowerLevelSolver
from bwlp_core._api.messages import did_you_mean
from bwlp_core._api.plugin import Plugin
from bwlp_core._api.problem import Problem
from bwlp_core._engine.registry import Registry
from bwlp_core._engine.solve import default_problem
from bwlp_core._studies.choices import Choice, customised, recorded

ROLES = ("lower_level", "problem")
DEFAULT_FOLLOWER = "lagrange"


class Setting(NamedTuple):
    """A parameter's value. The prefix is empty, or a role, a plugin's name or an algorithm's label."""

    prefix: str
    field: str
    value: Any

    @classmethod
    def parse(cls, key: str, value: Any) -> Self:
        prefix, _, field = key.rpartition(".")
        return cls("lower_level" if prefix == "lower-level" else prefix, field.replace("-", "_"), value)

    @property
    def key(self) -> str:
        return f"{self.prefix}.{self.field}" if self.prefix else self.field

    def is_for(self, plugin: type[Plugin]) -> bool:
        return self.prefix in ("", plugin.name, role_of(plugin)) and self.field in plugin.model_fields

    def unknown_to(self, plugins: Iterable[type[Plugin]]) -> str:
        known = dict.fromkeys(field for plugin in plugins for field in plugin.model_fields)
        hint = did_you_mean(self.field, known)
        return f'there is no parameter "{self.key}".{hint} Known here: {", ".join(known) or "none"}.'


class Model(NamedTuple):
    lower_level: Choice
    problem: Choice

    def plugin_classes(self, registry: Registry) -> list[type[Plugin]]:
        return [choice.plugin_class(registry) for choice in self]

    def with_settings(self, settings: Sequence[Setting], registry: Registry) -> Self:
        """Each plugin takes those that are for it."""

        def changed(choice: Choice) -> Choice:
            plugin = choice.plugin_class(registry)
            return choice._replace(values={**choice.values, **{s.field: s.value for s in settings if s.is_for(plugin)}})

        return self._replace(lower_level=changed(self.lower_level), problem=changed(self.problem))

    def terms(self, registry: Registry) -> dict[str, Any]:
        """The fields of a journal line that describe it, and the parameters that are not at their defaults."""
        plugins = {role: choice.build(registry) for role, choice in self._asdict().items()}
        return {role: plugin.name for role, plugin in plugins.items()} | {
            "model_parameters": {
                f"{role}.{key}": value for role, plugin in plugins.items() for key, value in recorded(plugin).items()
            },
            "customised": [f"{role}.{key}" for role, plugin in plugins.items() for key in customised(plugin)],
        }


class Question(NamedTuple):
    """What a command, or a suite's entry, says of the model. None leaves a choice open."""

    lower_level: Any = None
    problem: Any = None
    parameters: Mapping[str, Any] = {}

    @property
    def settings(self) -> list[Setting]:
        return [Setting.parse(key, value) for key, value in self.parameters.items()]

    def model(self, instance: Instance, registry: Registry) -> Model:
        follower = Choice(LowerLevelSolver, self.lower_level or DEFAULT_FOLLOWER)
        problem = Choice(Problem, self.problem or default_problem(instance, follower.given, registry))
        return Model(follower, problem).with_settings(self.settings, registry)

    def check(self, instance: Instance, registry: Registry) -> None:
        model = self.model(instance, registry)
        plugins = model.plugin_classes(registry)
        if unknown := [setting for setting in self.settings if not any(map(setting.is_for, plugins))]:
            raise InputError(*(setting.unknown_to(plugins) for setting in unknown))
        model.terms(registry)


def role_of(plugin: type[Plugin]) -> str:
    if issubclass(plugin, Algorithm):
        return "algorithm"
    return "problem" if issubclass(plugin, Problem) else "lower_level"
