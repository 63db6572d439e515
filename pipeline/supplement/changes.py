"""Checks that an archive's inputs are what the run was made from. It imports none of the user's code."""

from collections.abc import Iterator, Mapping

from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.scenario import fingerprint_with_uncertainty

from ..experiment.config.uncertainty import with_uncertainty
from ..experiment.resume import fleets_digest
from ..files.instance.reader import load_instance
from ..files.plan.reader import read_fleet
from ..files.variation.values import combinations_of, point_name, varied_setting
from ..files.variation.varied import varied
from ..store.record import CODE, RunRecord
from ..store.run_folder import RunFolder
from .inputs import InputCopier


def require_unchanged(record: RunRecord, source: RunFolder, copies: InputCopier) -> None:
    """The store keeps only digests of what a run was made from, so the copies are checked against those."""
    instances = _instances(record, copies)
    fingerprints = {name: fingerprint_with_uncertainty(one) for name, one in instances.items()}
    changed = [
        f"the instance {name}{', or a rule,' if copies.rules else ''}"
        for name, old in record.fingerprints.items()
        if fingerprints.get(name) != old
    ]
    for label, plugin in copies.plugins.items():
        if plugin.digest not in source.manifest([plugin]).identity[CODE].values():
            changed.append(f"the code of {label}")
    changed += [f"the fleet of {label}" for label in _changed_fleets(record, source, copies, instances)]
    if changed:
        advice = "Undo that, or run the experiment again. --from keeps the results that still hold."
        raise InputError(*(f"{what} has changed since the run" for what in changed[:10]), advice)


def _instances(record: RunRecord, copies: InputCopier) -> dict[str, Instance]:
    """By name, as `verify` will read them, with the points of a sweep."""
    experiment = record.experiment
    vary = {key: values for key, values in experiment.get("vary", {}).items() if not varied_setting(key)}
    instances = {}
    for reference, path in copies.instances.items():
        base = with_uncertainty(load_instance(path, rules=copies.rules), experiment.get("uncertainty"))
        instances[base.name] = base
        for changes in combinations_of(vary) if reference in experiment["instances"] else ():
            instances[point_name(base.name, changes)] = varied(base, changes)
    return instances


def _changed_fleets(
    record: RunRecord, source: RunFolder, copies: InputCopier, instances: Mapping[str, Instance]
) -> Iterator[str]:
    settings = source.manifest().identity["settings"]["algorithms"]
    for label, path in copies.fleets.items():
        digest = fleets_digest({name: read_fleet(path, instance) for name, instance in instances.items()})
        variants = (name for name, facts in record.algorithms.items() if label in (name, facts.varied_from))
        if any(settings[name]["fleet"] != digest for name in variants):
            yield label
