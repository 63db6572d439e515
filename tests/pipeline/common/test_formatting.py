import pytest

from railfleet.pipeline.common.formatting import isolated, money, money_unit, number, percent, significant


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (money(288_069_000_000, "rial"), "288.1 billion rial"),
        (money(-3_084_780, "rial"), "−3.085 million rial"),
        (money(12_500.4, "EUR"), "12,500 EUR"),
        (money(277.12, "EUR"), "277.12 EUR"),
        (money(496.0), "496"),
        (money(None), "–"),
        (number(-0.2), "0"),
        (significant(0.99996), "1.00"),
        (significant(123456.7), "123,457"),
        (significant(0.0), "0"),
        (percent(0.304), "30.4%"),
        (percent(0.000071), "0.0071%"),
        (percent(0), "0.0%"),
    ],
)
def test_readable_numbers(shown, expected):
    assert shown == expected


def test_the_largest_amount_sets_the_unit():
    assert money_unit([5, -2e9], "rial") == (1e9, "billion rial")
    assert money_unit([], "EUR") == (1, "EUR")


def test_only_right_to_left_names_are_isolated():
    assert isolated("São Paulo") == "São Paulo"
    assert isolated("تهران") == "\u2068تهران\u2069"
