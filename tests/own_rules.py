"""Users' rules for tests: the manual's two, and others that are written in a line or two."""

import re
from dataclasses import replace

from railfleet.pipeline.files.instance.rule_files import with_own_rules
from tests.support import ROOT

PAGE = (ROOT / "docs" / "own-rules.md").read_text()
BUDGET, EMISSIONS = re.findall(r"```python\n(import railfleet.*?)```", PAGE, re.DOTALL)
_TEMPLATE = """
import railfleet

class Own(railfleet.Rule):
    name = "own"

    def check(self, w):
        for amount, limit in {checked}:
            if w.exceeds(amount, limit):
                yield f"{{amount}} is over {{limit}}"

    def cost(self, w):
        return {paid}

    def add_to(self, w):
        for amount, limit in {limits}:
            w.limit(amount <= limit)
        w.cost({cost})
"""


def rule_text(limits="[]", cost="0", checked=None, paid=None):
    """`limits` are pairs of an amount and its most. `checked` and `paid` make the replay's side differ."""
    return _TEMPLATE.format(limits=limits, cost=cost, checked=checked or limits, paid=paid or cost)


def ruled(instance, folder, text):
    path = folder / "own.py"
    path.write_text(text)
    return replace(instance, rules=with_own_rules(path))
