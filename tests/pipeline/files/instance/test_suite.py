import numpy as np

from railfleet import load_instance
from railfleet.pipeline.files.instance.suite import recipes


def test_every_recipe_reads_back_with_its_pinned_fingerprint(tmp_path, monkeypatch):
    monkeypatch.setenv("RAILFLEET_CACHE", str(tmp_path))
    found = {name: load_instance(name) for name in recipes()}
    assert {name: one.fingerprint for name, one in found.items()} == {
        name: recipe["fingerprint"] for name, recipe in recipes().items()
    }

    def loads(name):
        instance = found[name]
        between = np.zeros((len(instance.stations),) * 2)
        np.add.at(between, (instance.lanes.origin, instance.lanes.destination), instance.lane_loads)
        return between / between.sum()

    assert np.minimum(loads("suite-dense"), loads("suite-dense").T).sum() > 0.8
    assert np.minimum(loads("suite-corridor"), loads("suite-corridor").T).sum() == 0
    assert loads("suite-hub")[0].sum() + loads("suite-hub")[:, 0].sum() > 0.4
