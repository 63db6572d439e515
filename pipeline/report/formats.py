"""Numbers and names as a reader wants them. A missing value shows as a dash."""

import unicodedata
from collections.abc import Iterable, Sequence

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
    if 1e-9 < abs(100 * fraction) < 10**-decimals:
        return f"{significant(100 * fraction, 2)}%"
    return f"{number(100 * fraction, decimals)}%"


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


def counted(count: int, noun: str) -> str:
    """1 run, 1,200 runs."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    """a, b and c."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def isolated(name: object) -> str:
    """A right-to-left name between isolate marks, or it would reorder the names and numbers beside it."""
    text = str(name)
    if any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text):
        return f"\u2068{text}\u2069"
    return text
