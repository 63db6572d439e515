"""The signs and abbreviations that people write beside an amount."""

from functools import lru_cache

from ..names import name_key

# A currency's code, and then its other spellings.
_SPELLINGS = """
    eur € euro euros | usd $ us$ u$s dollar dollars | gbp £ | chf fr sfr | cad $ c$ ca$ can$ | aud $ a$ au$
    nzd $ nz$ | mxn $ mx$ mex$ | brl r$ real reais | ars $ ar$ | clp $ | cop $ | uyu $ $u | pen s/ | bob bs
    pln zł zl | czk kč kc | huf ft | ron lei | bgn лв | rsd дин din | sek kr | nok kr | dkk kr
    try ₺ tl | rub ₽ руб р | uah ₴ грн | byn br руб | kzt ₸ тг | uzs сум soʻm | gel ₾ | azn ₼ | mnt ₮
    irr ریال rial rials rls | irt تومان toman | iqd د.ع | sar ر.س sr | aed د.إ | egp £ e£ le ج.م | ils ₪
    mad dh د.م | dzd da د.ج | tnd dt د.ت | zar r | ngn ₦ | kes ksh | tzs tsh
    inr ₹ rs | pkr rs | lkr rs | bdt ৳ tk | cny ¥ 元 rmb cn¥ yuan | jpy ¥ 円 yen | krw ₩ 원 | twd $ nt$
    hkd $ hk$ | sgd $ s$ | myr rm | idr rp | thb ฿ | vnd ₫ đ | php ₱
"""
_CURRENCIES = [name_key(one).split() for line in _SPELLINGS.splitlines() for one in line.split("|")]


@lru_cache(maxsize=16)
def spellings_of(currency: str) -> list[str]:
    """Longest first, as `name_key` gives them. `currency` may itself be a sign or a name."""
    key = name_key(currency)
    found = {key, *(one for spellings in _CURRENCIES if key.rstrip(".") in spellings for one in spellings)}
    return sorted({*found, *(f"{one}." for one in found if one.isalpha())}, key=len, reverse=True)
