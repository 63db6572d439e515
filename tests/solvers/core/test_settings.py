import pickle
from numbers import Real

import numpy as np
import pytest

from railfleet import InputError
from railfleet.solvers.core.settings import Setting


@pytest.mark.parametrize(
    ("setting", "value", "read"),
    [
        (Setting(int, least=1), 1e4, 10_000),
        (Setting(int, 1), np.int32(5), 5),
        (Setting(float, above=0), 600, 600),
        (Setting(float), np.float32(0.5), 0.5),
        (Setting(bool, False), np.True_, True),
        (Setting(float, 1.0, nullable=True), None, None),
        (Setting(object), (1, np.arange(2)), [1, [0, 1]]),
    ],
)
def test_a_valid_value_becomes_plain_data(setting, value, read):
    found = setting.checked("x", value)
    assert (found, type(found)) == (read, type(read))
    assert pickle.loads(pickle.dumps(setting)) == setting


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        (Setting(int, 1, least=1, most=1000), True, "x must be a whole number from 1 to 1,000, not true"),
        (Setting(int, least=1), "7", 'x must be a whole number of 1 or more, up to 1e18, not the text "7"'),
        (Setting(int, 3), None, "x must be a whole number, not null"),
        (Setting(float, least=0, below=1), 1, "x must be a number from 0 to under 1, not 1"),
        (Setting(Real), np.nan, "x must be a number, not nan"),
        (Setting(float), 10**400, "x must be a number, not 1000"),
        (Setting(bool, True), 1, "x must be true or false, not 1"),
        (Setting(str, choices=("race", "grid")), "rase", 'unknown x "rase". Did you mean "race"?'),
        (Setting(object), [np.inf], "x must be a finite number, a text, true, false, or a list of them"),
    ],
)
def test_a_wrong_value_is_explained(setting, value, message):
    with pytest.raises(InputError) as raised:
        setting.checked("x", value)
    assert str(raised.value).startswith(message)
