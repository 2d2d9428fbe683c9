"""Build what a configuration's `_target_` names."""

import importlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin

from eeggraph.errors import UserError

Config = Mapping[str, Any]  # plain JSON-able containers, never OmegaConf's
Settings = TypeVar("Settings")

_KINDS: dict[Any, tuple[str, tuple[type, ...]]] = {
    int: ("a whole number", (int,)),
    float: ("a number", (int, float)),
    bool: ("true or false", (bool,)),
    Sequence: ("a list such as [a,b]", (list, tuple, str)),
    NoneType: ("null", (NoneType,)),
}
_COUNTS = ("trees", "depth", "widths", "hidden", "heads", "terms", "filters", "kernel")


def locate(config: Config) -> Callable[..., Any]:
    """Import the function or class that the `_target_` names."""
    module, _, name = str(config.get("_target_")).rpartition(".")
    try:
        return getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError, ValueError) as error:
        raise UserError(
            f"Cannot load _target_ {config.get('_target_')!r}: {error}. "
            "Give it as module.name, with the module installed or on PYTHONPATH."
        ) from error


def build(config: Config, **context: Any) -> Any:
    """Call the target with its settings, and with those items of `context` that it has a parameter for.

    Context is what follows from the data, such as `nodes` or `sfreq`. Nested configurations
    are passed on unbuilt, since only their parent knows their context.
    """
    target = locate(config)
    signature = inspect.signature(target)
    arguments = {name: value for name, value in context.items() if name in signature.parameters}
    arguments |= {name: value for name, value in config.items() if name != "_target_"}
    try:
        signature.bind(**arguments)
    except TypeError as error:
        settings = ", ".join(name for name in signature.parameters if name not in context) or "none"
        raise UserError(f"{config['_target_']}: {error}. Its settings are: {settings}.") from error
    prefix = f"{config['_target_'].rpartition('.')[2]}'s setting "
    check_numbers(target, config, prefix)
    if config["_target_"].startswith("eeggraph."):  # in a user's own part a name may mean anything
        for name, value in config.items():
            _check_range(name, value, prefix)
    return target(**arguments)


def settings_from(kind: type[Settings], group: str, config: Config) -> Settings:
    """A group's keys as the dataclass `kind`."""
    known = inspect.signature(kind).parameters
    if unknown := [key for key in config if key not in known]:
        raise UserError(f"There is no key {group}.{unknown[0]}. The keys are: {', '.join(known)}.")
    check_numbers(kind, config, f"{group}.")
    return kind(**config)


def check_numbers(target: Callable[..., Any], config: Config, prefix: str) -> None:
    """Refuse a value of the wrong type where the target's annotation asks for a number, flag or list."""
    for name, parameter in inspect.signature(target).parameters.items():
        annotation = parameter.annotation
        options = get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)
        kinds = [get_origin(option) or option for option in options]
        if name not in config or not all(kind in _KINDS for kind in kinds):
            continue
        value = config[name]
        if not any(type(value) in _KINDS[kind][1] for kind in kinds):
            raise UserError(f"{prefix}{name}={value} must be {' or '.join(_KINDS[k][0] for k in kinds)}.")


def _check_range(name: str, value: Any, prefix: str) -> None:
    """Some names mean the same in every part, and so have the same range. A list's items are each checked."""
    for number in value if isinstance(value, list) else [value]:
        if type(number) not in (int, float):
            continue
        if name.endswith("dropout") and not 0 <= number < 1:
            raise UserError(f"{prefix}{name}={value} must be a share from 0 to below 1.")
        if name in _COUNTS and number < 1:
            raise UserError(f"{prefix}{name}={value} must be 1 or more.")


def choose(setting: str, name: Any, options: Mapping[str, Any]) -> Any:
    """The option called `name`, or an error that lists the options of `setting`."""
    if not isinstance(name, str) or name not in options:
        raise UserError(f"{setting}={name} is unknown. Use one of: {', '.join(options)}.")
    return options[name]
