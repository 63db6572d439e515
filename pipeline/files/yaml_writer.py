"""Single values as YAML that reads back unchanged."""

import re

import yaml


def yaml_value(value: object) -> str:
    if not isinstance(value, str):
        return str(value)
    plain = re.fullmatch(r"[^\W\d_][\w-]*( [\w-]+)*|\d{4}[-/]\d\d[-/]\d\d", value)
    if plain and value.lower() not in ("true", "false", "null", "yes", "no", "on", "off"):
        return value
    return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=10**9).rstrip("\n")
