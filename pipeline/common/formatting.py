"""Numbers and names as a reader wants them. A missing value shows as a dash."""

import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime

MISSING = "–"
_MAGNITUDES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


def number(value: float | None, decimals: int = 0) -> str:
    """1,234 or −1,234.50."""
    return MISSING if value is None else f"{value:z,.{decimals}f}".replace("-", "−")


def significant(value: float | None, digits: int = 3) -> str:
    """At least `digits` significant digits, and never an exponent: 1,234 or 12.3 or 0.00123."""
    if not value:
        return number(value)
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return number(value, min(max(digits - 1 - exponent, 0), 9))


def percent(fraction: float | None, decimals: int = 1) -> str:
    """30.4%. A value that would round to nothing keeps two digits, as in 0.0071%."""
    if fraction is None:
        return MISSING
    if decimals and 1e-7 < abs(100 * fraction) < 10**-decimals:
        return f"{significant(100 * fraction, 2)}%"
    return f"{number(100 * fraction, decimals)}%"


def points(fraction: float | None) -> str:
    """A change of a percentage, in points and with its sign: +1.25 or −0.0031."""
    if fraction is None:
        return MISSING
    return f"{'+' if fraction > 0 else ''}{percent(fraction, 2).removesuffix('%')}"


def money(amount: float | None, currency: str = "") -> str:
    """288.1 billion rial, 12,500 EUR or 277.12 EUR."""
    if amount is None:
        return MISSING
    divisor, unit = money_unit([amount], currency)
    if divisor > 1:
        return f"{significant(amount / divisor, 4)} {unit}"
    shows_cents = abs(amount) < 1000 and round(amount, 2) != round(amount)
    return f"{number(amount, 2 if shows_cents else 0)} {unit}".strip()


def money_unit(amounts: Iterable[float], currency: str) -> tuple[float, str]:
    """What to divide an axis or a column by, and the unit that gives: (1e9, "billion rial")."""
    largest = max(map(abs, amounts), default=0)
    for divisor, word in _MAGNITUDES:
        if largest >= divisor:
            return divisor, f"{word} {isolated(currency)}".strip()
    return 1, isolated(currency)


def p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else number(p, 3)


def setting(value: object) -> str:
    """A parameter's value, much as YAML writes it."""
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def moment(iso: str) -> str:
    """2026-03-01 14:05 UTC."""
    time = datetime.fromisoformat(iso)
    return f"{time.astimezone(UTC) if time.tzinfo else time:%Y-%m-%d %H:%M} UTC"


def isolated(name: object) -> str:
    """A right-to-left name between isolate marks, or it would reorder the names and numbers beside it."""
    text = str(name)
    if any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text):
        return f"\u2068{text}\u2069"
    return text


def bare(text: str) -> str:
    """Without isolate marks, for a terminal or a file."""
    return text.replace("\u2068", "").replace("\u2069", "")


def joined(words: Iterable[str], joint: str = "and") -> str:
    """a, b and c."""
    *others, last = list(words) or [""]
    return f"{', '.join(others)} {joint} {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def joined_names(names: Iterable[str], joint: str = "and") -> str:
    """Users' names in a sentence, each of them `isolated`."""
    return joined(map(isolated, names), joint)
