"""Loading FILE.py:NAME, where NAME is an integrand class, an integrand, or a function that makes one."""

import copy
import functools
import inspect
import sys
import traceback
import types
from dataclasses import is_dataclass, replace
from pathlib import Path
from typing import Any

from pygloop.common.decoding import read_text
from pygloop.common.errors import InputError
from pygloop.integration.integrand import Integrand
from pygloop.runs.plan import Integrable
from pygloop.runs.scans.parametrised import Parametrised

# The prefix keeps a file named test.py or random.py from taking the place of that module.
_MODULE_PREFIX = "pygloop_user_"
_NOT_PARAMETERS = {"poles", "numerator", "components", "name", "parameters", *dir(Integrand)}


def load(word: str) -> Parametrised:
    """Run the file, and take the class, instance or function that it has under that name."""
    file, _, name = word.rpartition(":") if ":" in word else (word, "", "")
    names = vars(_run_file(file))
    classes = [key for key, one in names.items() if isinstance(one, type) and issubclass(one, Integrand)]
    own = [key for key in classes if names[key].__module__ == names["__name__"]]
    own += [key for key, one in names.items() if isinstance(one, Integrable)]
    if not name and len(own) == 1:
        name = own[0]
    choices = f"write {file}:NAME with one of {', '.join(own)}" if own else "define a subclass of Integrand"
    if name not in names:
        raise InputError(f"{file} defines no {name}: {choices}" if name else f"{file}: {choices}")
    source = names[name]
    if not (name in classes or name in own or inspect.isfunction(source)):
        raise InputError(f"{name} in {file} is not an Integrand: {choices}")
    if isinstance(source, Integrable) and not is_dataclass(source):
        return Parametrised(name, functools.partial(copy.copy, source), {})
    target = replace(Parametrised.of(source), name=name, open_ended=False)
    taken = _NOT_PARAMETERS | set(target.defaults)
    numeric = inspect.getmembers(source, _is_numeric) if name in classes else []
    if not (attributes := {key: x for key, x in numeric if not key.startswith("_") and key not in taken}):
        return target
    make = functools.partial(_with_attributes, source, tuple(attributes))
    return replace(target, make=make, defaults={**attributes, **target.defaults})


def _with_attributes(source: type[Integrand], attributes: tuple[str, ...], /, **values: Any) -> Integrand:
    """An integrand of a class whose numeric `attributes` are parameters, beside those of its constructor."""
    # They are set on a subclass, so that the constructor sees them too.
    if changed := {name: values.pop(name) for name in attributes if name in values}:
        source = type(source.__name__, (source,), {"__module__": source.__module__, **changed})
    integrand = source(**values)
    known = {name: getattr(integrand, name) for name in attributes}
    vars(integrand).setdefault("parameters", {**known, **integrand.parameters})
    return integrand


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
