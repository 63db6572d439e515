"""Guesses the Windows code page of some bytes, from how plausible their words are in each."""

import re
import unicodedata

SCRIPTS = {"cp1252": "LATIN", "cp1254": "LATIN", "cp1250": "LATIN", "cp1256": "ARABIC", "cp1251": "CYRILLIC"}
# The letters beyond ASCII of each language that a Latin page serves.
_ALPHABETS = {
    "cp1252": (
        "áàâãçéêíóôúü",
        "áéíñóúü",
        "àâæçéèêëîïôœùûüÿ",
        "àèéìíòóùú",
        "àçéèíïòóúü",
        "äöüßé",
        "åäöæøéü",
        "äöõüšž",
    ),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž", "äöüßé"),
    "cp1254": ("çğıİöşüâîû",),
}
_SIGNS = set("\u00a0\u200c\u200e\u200f€£¥°ºª№§©®·×–—‘’“”«»…،؛؟\u0640")
# Mojibake that shows another Latin page being read as Western: £ód¿, Bra°ov.
_NOT_WESTERN = re.compile(
    r"(?i)[£¥][a-zà-ÿ]{2}|[a-z][£¥ºª][a-z]|\Aª[a-z]|œ(?![uidlnst])|[ìòù][ìòèùø]|ì[a-z]{2}"
)
_ENOUGH_LETTERS = 3


def likely_pages(words: list[bytes], pages: list[str]) -> list[str]:
    """Those of `pages` whose readings are the most plausible. Of one script, the likeliest comes first."""
    readings = {page: [word.decode(page, errors="replace") for word in words] for page in pages}
    share = {page: sum(_is_plausible(w, page) for w in read) / len(words) for page, read in readings.items()}
    likely = [page for page in pages if share[page] >= max(0.7, max(share.values()) - 0.1)]
    latin = {page: _language_score(readings[page], page) for page in likely if SCRIPTS[page] == "LATIN"}
    return [page for page in likely if page not in latin or latin[page] == max(latin.values())] or pages


def _language_score(words: list[str], page: str) -> tuple[int, bool]:
    """The number of words that fit one of the page's languages, and whether all clearly fit the same one."""
    alphabets = [set(alphabet + alphabet.upper()) for alphabet in _ALPHABETS[page]]
    # Portuguese has õ only before e. Elsewhere it is Estonian, or the Hungarian ő.
    letters = [set(re.sub("(?i)õe|[\0-\x7f]", "", word)) - _SIGNS for word in words]
    fitting = sum(
        any(used <= alphabet for alphabet in alphabets) and _is_plausible(word, page)
        for word, used in zip(words, letters, strict=True)
    )
    every = set().union(*letters)
    return fitting, len(every) >= _ENOUGH_LETTERS and any(every <= alphabet for alphabet in alphabets)


def _is_plausible(word: str, page: str) -> bool:
    """Whether a person who writes in the page's script could have typed this."""
    if page in ("cp1252", "cp1254") and _NOT_WESTERN.search(word):
        return False
    if re.search("(?i)[a-z][\u200c\u200e\u200f]+[a-z]", word):
        return False
    parts = "".join(" " if letter in _SIGNS else letter for letter in word).split()
    return all(part.isascii() or _is_word(part, SCRIPTS[page]) for part in parts)


def _is_word(word: str, script: str) -> bool:
    if not all(unicodedata.name(letter, "").startswith(script) for letter in word):
        return False
    if script == "LATIN":
        return len(word) <= 2 or (any(map(str.isascii, word)) and not re.search("[^\0-\x7f]{5}", word))
    if script == "ARABIC":
        # Vowel signs are seldom typed, and teh marbuta only ends a word.
        return word.isalpha() and "ة" not in word[:-1]
    return word.isupper() or word[1:].islower() or len(word) == 1
