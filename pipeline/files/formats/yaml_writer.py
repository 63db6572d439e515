"""YAML that reads back unchanged."""

import re
from typing import Any

import yaml


class _Dumper(yaml.SafeDumper):
    """Quotes all text that starts like a number: YAML's versions disagree on `1e3`."""

    def represent_str(self, text: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if text[:1].isalpha() else '"')

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(str, _Dumper.represent_str)


def yaml_text(data: dict[str, Any], compact: bool = True) -> str:
    """`compact` puts each innermost list or mapping on one line."""
    style = None if compact else False
    return yaml.dump(
        data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=style, width=110
    )


def yaml_value(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    plain = re.fullmatch(r"[^\W\d_][\w-]*( [\w-]+)*|\d{4}[-/]\d\d[-/]\d\d", value)
    if plain and value.lower() not in ("true", "false", "null", "yes", "no", "on", "off"):
        return value
    return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=10**9).rstrip("\n")
