"""Loading FILE.py:NAME, where NAME is an integrand class, an integrand, or a function that makes one."""

import copy
import inspect
import sys
import traceback
import types
from dataclasses import dataclass, is_dataclass, replace
from pathlib import Path
from typing import Any

from pygloop.core.errors import InputError
from pygloop.core.integrand import Integrand
from pygloop.io.decoding import read_text

# Keeps a file named test.py or random.py from taking the place of that module.
_MODULE_PREFIX = "pygloop_user_"
_NOT_PARAMETERS = {"poles", "numerator", "components", "name", "parameters", *dir(Integrand)}


@dataclass(frozen=True)
class Maker:
    """Makes the user's integrand. Its parameters are the constructor's, then plain class attributes."""

    name: str
    source: Any

    def defaults(self) -> dict[str, Any]:
        return {**self._attributes(), **self._arguments()}

    def __call__(self, /, **values: Any) -> Integrand:
        arguments = {name: values.pop(name) for name in self._arguments() if name in values}
        source: Any = self.source
        if not isinstance(source, Integrand):
            # Attributes are set on a subclass, so that the constructor sees them too.
            if values:
                source = type(source.__name__, (source,), {"__module__": source.__module__, **values})
            integrand: Integrand = source(**arguments)
            if isinstance(integrand, Integrand) and (attributes := self._attributes()):
                known = {name: getattr(integrand, name) for name in attributes}
                vars(integrand).setdefault("parameters", {**known, **integrand.parameters})
            return integrand
        return replace(source, **arguments) if arguments else copy.copy(source)  # type: ignore[type-var]

    def _arguments(self) -> dict[str, Any]:
        is_instance = isinstance(self.source, Integrand)
        if is_instance and not is_dataclass(self.source):
            return {}
        signature = inspect.signature(type(self.source) if is_instance else self.source)
        named = [
            p for p in signature.parameters.values() if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
        ]
        if is_instance:
            return {p.name: getattr(self.source, p.name, None) for p in named}
        return {p.name: None if p.default is p.empty else p.default for p in named}

    def _attributes(self) -> dict[str, Any]:
        if not isinstance(self.source, type):
            return {}
        taken = _NOT_PARAMETERS | set(self._arguments())
        return {
            name: value
            for name, value in inspect.getmembers(self.source, _is_numeric)
            if not name.startswith("_") and name not in taken
        }


def load(word: str) -> Maker:
    file, _, name = word.rpartition(":") if ":" in word else (word, "", "")
    names = vars(_run_file(file))
    own = [
        key
        for key, value in names.items()
        if isinstance(value, Integrand)
        or (
            isinstance(value, type) and issubclass(value, Integrand) and value.__module__ == names["__name__"]
        )
    ]
    if not name and len(own) == 1:
        name = own[0]
    choices = f"write {file}:NAME with one of {', '.join(own)}" if own else "define a subclass of Integrand"
    if name not in names:
        raise InputError(f"{file} defines no {name}: {choices}" if name else f"{file}: {choices}")
    source = names[name]
    is_class = isinstance(source, type) and issubclass(source, Integrand)
    if not (is_class or isinstance(source, Integrand) or inspect.isfunction(source)):
        raise InputError(f"{name} in {file} is not an Integrand: {choices}")
    return Maker(name, source)


def place_of(error: BaseException) -> str | None:
    """The innermost line of a user's file that the exception passed through, if there is one."""
    places = [
        f"{frame.f_code.co_filename}, line {line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if str(frame.f_globals.get("__name__")).startswith(_MODULE_PREFIX)
    ]
    return places[-1] if places else None


def _is_numeric(value: object) -> bool:
    items = value if isinstance(value, tuple | list) and value else [value]
    return all(isinstance(item, int | float | complex) for item in items)


def _run_file(file: str) -> types.ModuleType:
    try:
        code = compile(read_text(file), file, "exec", dont_inherit=True)
    except SyntaxError as error:
        raise InputError(f"{file}, line {error.lineno}: {type(error).__name__}: {error.msg}") from None
    path = Path(file).resolve()
    module = types.ModuleType(_MODULE_PREFIX + path.stem.replace(".", "_"))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # it may import its neighbours, as a script may
    exec(code, vars(module))
    return module
