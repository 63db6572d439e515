import pytest

from benchmarks.antt import convert
from railfleet import load_instance

# Made up, in ANTT's layout.
FIGURES = """Mes_Ano;Ferrovia;Mercadoria_ANTT;Estacao_Origem;Estacao_Destino;TU;TKU
05/2022;RMS;Óleo Diesel;São A;B;210.000;63.000.000
05/2022;RMS;Soja;B;C;21.000;2.100.000
04/2022;RMS;Soja;B;D;21.000;2.100.000
05/2022;EFC;Soja;B;E;21.000;2.100.000
"""


def test_one_railways_month_becomes_an_instance(tmp_path):
    (tmp_path / "antt.csv").write_text(FIGURES, encoding="cp1252")
    convert(tmp_path / "antt.csv", tmp_path / "south")
    instance = load_instance(tmp_path / "south")
    assert sorted(instance.stations) == ["B", "C", "São A"]
    lane, demand = instance.demand.lane, instance.demand
    tanks = instance.lanes.wagon_type[lane] == instance.wagon_types.index("tanque")
    assert set(instance.lanes.revenue[lane[tanks]]) == {300 * 10}
    # A hundred loads a day, from the third on.
    assert demand.due[tanks].min() == 3
    assert demand.wagons[tanks].sum() == pytest.approx(2800, rel=0.05)
