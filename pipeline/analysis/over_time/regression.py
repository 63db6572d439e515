"""Whether a new run is better or worse than an old one."""

from dataclasses import asdict, replace
from statistics import fmean, median

from scipy import stats

from railfleet.solvers.errors import InputError

from ...store.record import EXACT, RunRecord
from ..differences import differences
from ..statistics import TOO_FEW, contrasts
from .matching import Failures, Matched, Pair, matched
from .quality import is_identical, judge_quality
from .verdicts import AlgorithmVerdict, Change, Comparison, Direction

# Ten times the gap at which `exact` stops, as a share of the bound.
EXACT_TOLERANCE = 0.001
_P_OF_MORE_FAILURES = 0.005
_SHARE_OF_QUALITY = 0.8  # of the chance of a false alarm. The rest is left for failures and speed


def compare(old: RunRecord, new: RunRecord, speed_tolerance: float | None = None) -> Comparison:
    """Speed is judged if a tolerance is given: the share by which it may change and still be the same."""
    common = matched(old, new)
    if not (common.pairs or common.lost):
        raise InputError(f"runs {old.id} and {new.id} have no algorithm's results in common")
    searches = {label: pairs for label, pairs in common.pairs.items() if label != EXACT}
    notes = [*common.notes, *_pairing_notes([pair for pairs in searches.values() for pair in pairs])]

    # Results that repeat exactly can raise no false alarm, so they leave their share to the others.
    changed = sum(not is_identical(pairs) for pairs in searches.values())
    verdicts = {}
    rows = []
    for label, pairs in searches.items():
        verdicts[label], own_rows = judge_quality(pairs, share=_SHARE_OF_QUALITY / max(changed, 1))
        rows += own_rows
    for sample in common.lost:
        change = Change(sample.facts.name, sample.algorithm, "score", old=sample.mean("score"), new=None)
        rows.append(replace(change, verdict="worse", p=None, note="every run failed"))
        verdicts.setdefault(sample.algorithm, AlgorithmVerdict(sample.algorithm, "same"))

    timed = [one for pairs in searches.values() for one in pairs if all(one.values("speed"))]
    judges_speed = speed_tolerance is not None and old.environment.hardware == new.environment.hardware
    speeds = _speed_changes(timed, speed_tolerance or 0) if judges_speed else []
    if speed_tolerance is not None and not judges_speed:
        notes.append("Speed is not judged: the runs were made on different hardware.")
    algorithms = [_with_failures(_with_speed(one, speeds), common) for one in verdicts.values()]
    rows = [_among_failures(row, algorithms) for row in rows] + speeds
    if EXACT in common.pairs:
        exact_rows = list(map(_exact_change, common.pairs[EXACT]))
        rows += exact_rows
        algorithms.append(_exact_verdict(exact_rows))
    return Comparison(
        algorithms=algorithms,
        rows=rows,
        unjudged=[] if judges_speed else [_means(pair, "speed") for pair in timed],
        differences=differences(old, new),
        notes=notes + _cautions(old) + _cautions(new),
    )


def _pairing_notes(pairs: list[Pair]) -> list[str]:
    notes = []
    policies = [pair for pair in pairs if pair.new.facts.uncertainty]
    if not all(pair.paired for pair in policies):
        notes.append(
            "The runs met different scenarios, so the means and the tests are of each score less its bound "
            "with hindsight."
        )
    noun = "scenarios" if policies else "seeds"
    sizes = {(len(one.shared), max(len(one.old.runs), len(one.new.runs))) for one in pairs if one.paired}
    for shared, more in sorted(sizes):
        if shared < more:
            notes.append(
                f"One run has {more} {noun}. The means and the tests are of the {shared} that both met."
            )
    return notes if len(notes) <= 3 else [f"The means and the tests are of the {noun} that both runs have."]


def _means(pair: Pair, measure: str) -> Change:
    new, old = (fmean(side.values()) for side in pair.values(measure))
    return Change(pair.new.facts.name, pair.new.algorithm, measure, old=old, new=new)


def _overruled(found: AlgorithmVerdict, direction: Direction, reason: str) -> AlgorithmVerdict:
    """A loss of any kind outweighs all gains."""
    if found.verdict == direction:
        return replace(found, reasons=[*found.reasons, reason])
    if direction == "worse" or found.verdict in ("same", "identical"):
        return replace(found, verdict=direction, reasons=[reason])
    return found


def _with_speed(found: AlgorithmVerdict, speeds: list[Change]) -> AlgorithmVerdict:
    directions = {row.verdict for row in speeds if row.algorithm == found.algorithm} - {"same"}
    if not directions:
        return found
    return _overruled(found, "worse" if "worse" in directions else "better", "speed")


def _with_failures(found: AlgorithmVerdict, common: Matched) -> AlgorithmVerdict:
    old, new = common.failures[found.algorithm]
    found = replace(found, old_failures=old.failed, new_failures=new.failed, runs=new.made)
    lost = any(sample.algorithm == found.algorithm for sample in common.lost)
    return _overruled(found, "worse", "failures") if lost or _fails_more(old, new) else found


def _fails_more(old: Failures, new: Failures) -> bool:
    """One failure is enough where there was none. A solver that failed now and then must do so more often."""
    if not old.failed:
        return new.failed > 0
    counts = [[new.failed, new.made - new.failed], [old.failed, old.made - old.failed]]
    return bool(stats.fisher_exact(counts, alternative="greater").pvalue <= _P_OF_MORE_FAILURES)


def _among_failures(row: Change, algorithms: list[AlgorithmVerdict]) -> Change:
    """The runs that fail may be just the poor ones, so the others' gain is no finding."""
    failing = any(one.algorithm == row.algorithm and "failures" in one.reasons for one in algorithms)
    return (
        replace(row, verdict="same", note="of the runs that did not fail")
        if failing and row.verdict == "better"
        else row
    )


def _exact_change(pair: Pair) -> Change:
    """`exact` is deterministic, so its two scores are compared with a tolerance and no test."""
    change = _means(pair, "score")
    shift = pair.new.runs[0].score - pair.old.runs[0].score
    if abs(shift) <= EXACT_TOLERANCE * abs(pair.new.facts.bound):
        return replace(change, shift=shift, note="within tolerance" if shift else "identical")
    return replace(change, verdict="better" if shift > 0 else "worse", p=None, shift=shift)


def _exact_verdict(rows: list[Change]) -> AlgorithmVerdict:
    found = AlgorithmVerdict(EXACT, "same" if any(row.shift for row in rows) else "identical", runs=len(rows))
    for direction in sorted({row.verdict for row in rows} - {"same"}):
        found = _overruled(found, direction, "score")
    return found


def _speed_changes(pairs: list[Pair], tolerance: float) -> list[Change]:
    """Changes within `tolerance` are ignored, since a busy machine slows all replications alike."""
    speeds = [(pair.new.values("speed"), pair.old.values("speed")) for pair in pairs]
    changes = []
    for pair, (new, old), test in zip(pairs, speeds, contrasts(speeds), strict=True):
        change = replace(_means(pair, "speed"), **asdict(test))
        if test.verdict == TOO_FEW:
            change = replace(change, verdict="same", note=TOO_FEW)
        elif test.verdict != "same" and abs(median(new) / median(old) - 1) <= tolerance:
            change = replace(change, verdict="same", note="within tolerance")
        changes.append(change)
    return changes


def _cautions(record: RunRecord) -> list[str]:
    if record.status in ("running", "interrupted"):
        return [f"Run {record.id} is not complete ({record.status})."]
    return []
