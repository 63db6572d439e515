import shutil

from railfleet import load_instance
from tests.support import DATA


def test_notes_that_happen_to_be_called_scenarios_do_not_stop_an_old_instance(tmp_path, tiny):
    folder, warnings = shutil.copytree(DATA / "tiny", tmp_path / "old"), []
    (folder / "scenarios.csv").write_text("idea,owner\nmore wagons,planning\n")
    assert load_instance(folder, warnings=warnings).fingerprint == tiny.fingerprint
    assert any("scenarios.csv is not used" in warning for warning in warnings)
