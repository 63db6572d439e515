"""The file of a user's rule: what it declares, and the one place where its code is run."""

import hashlib
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from types import ModuleType

from ...errors import InputError, RailfleetError
from .declaration import Rule


@dataclass(frozen=True, eq=False)
class RuleSource:
    """It holds the file's text, so it travels with its instance to nodes that share no disk."""

    path: str
    text: str = field(repr=False)
    class_name: str
    name: str
    columns: Mapping[str, str]
    defaults: Mapping[str, float | None]
    methods: frozenset[str]

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()[:16]

    @property
    def file_name(self) -> str:
        return Path(self.path).name

    def new_rule(self) -> Rule:
        """Call it inside `running`."""
        module_name = f"_rule_{self.digest}"
        if self.class_name not in vars(sys.modules.get(module_name, ModuleType(module_name))):
            module = sys.modules[module_name] = ModuleType(module_name)
            exec(compile(self.text, self._code_name, "exec", dont_inherit=True), vars(module))
        return getattr(sys.modules[module_name], self.class_name)()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Turns whatever the user's code raises into one line, with its place in the file."""
        try:
            yield
        except (Exception, SystemExit) as error:
            cause = str(error) if isinstance(error, RailfleetError) else f"{type(error).__name__}: {error}"
            place = self._last_place(traceback.extract_tb(error.__traceback__))
            raise InputError(f"{place}: {cause}") from error

    def calling_place(self) -> str:
        """The line of the file that is being run."""
        frame = sys._getframe()
        while frame.f_back and frame.f_code.co_filename != self._code_name:
            frame = frame.f_back
        return f"{self.file_name} line {frame.f_lineno}"

    def _last_place(self, frames: traceback.StackSummary) -> str:
        lines = [frame.lineno for frame in frames if frame.filename == self._code_name]
        return f"{self.file_name} line {lines[-1]}" if lines else self.file_name

    @property
    def _code_name(self) -> str:
        return f"<rule {self.digest}>"
