"""What a run found, in plain words."""

from collections import Counter, defaultdict
from itertools import combinations, product

from ...analysis.friedman import friedman_ranks
from ...analysis.pairwise import Basis, InstanceResults, PairwiseTests
from ...analysis.paper import RankingTest, check_ranking
from ...analysis.samples import Sample
from ...analysis.statistics import ALPHA, TOO_FEW
from ...common.formatting import counted, isolated, joined, joined_names, money, number, percent, significant
from ...common.terminal import duration
from ...files.problems import listed
from ...store.record import RunRecord
from .overview import MOST_SHOWN_IN_FULL
from .sweep_sentences import changes_along_keys, leads_by_point
from .tuning_sentences import choice_sentence, transfer_sentences


def conclusion(record: RunRecord, results: list[InstanceResults], brief: bool = False) -> list[str]:
    """The sentences that sum up a run, the main finding first."""
    if not results:
        tuned = [choice_sentence(record, label) for label in record.tuning]
        return [
            "This run tuned settings and compared no algorithms." if tuned else "No run finished.",
            *tuned,
        ]
    lead = _overall(results)
    if len(results) > 1 and results[0].facts.varied:
        # The headline of a sweep speaks of all its points.
        lead += leads_by_point(results) + changes_along_keys(record, results)
        along_keys = []
    else:
        along_keys = changes_along_keys(record, results)
    if len(results) > MOST_SHOWN_IN_FULL:
        lead = (lead + along_keys) or [f"This run has results on {len(results)} instances."]
        return [*lead, *_loose_bounds(results), *_stopped_by_budget(record), *_transfer_counts(record)]
    sentences = [
        *lead,
        *map(winner, results),
        *along_keys,
        *_loose_bounds(results),
        *([] if record.uncertain else _paper_ranking(record, results)),
        *_stopped_by_budget(record),
    ]
    if len(results) == 1 and not brief:
        sentences += details(results[0])
    return sentences + transfer_sentences(record)


def _loose_bounds(results: list[InstanceResults]) -> list[str]:
    if not (names := [one.facts.name for one in results if one.best_known is not None]):
        return []
    return [
        f"On {listed(map(isolated, names))} the bound is loose, so part of each gap may be the bound's. "
        '"Gap" is to the proven bound. "Under best known" is to the best plan of this run, which is unproven.'
    ]


def _transfer_counts(record: RunRecord) -> list[str]:
    sentences = []
    for label, outcome in record.tuning.items():
        verdicts = Counter(check.verdict for check in outcome.validation if check.role == "target")
        if verdicts and outcome.tuned != outcome.defaults:
            where = "points" if record.instances[0].varied else "instances"
            sentences.append(
                f"Against the defaults, tuning helps {isolated(label)} on {verdicts['better']} of "
                f"{verdicts.total()} {where}, and harms it on {verdicts['worse']}."
            )
    return sentences


def details(result: InstanceResults) -> list[str]:
    """Sentences on which algorithm leads by hypervolume and at equal effort."""
    return [
        f"{basis_name(basis, tests)}, {_lead(tests)}."
        for basis, tests in result.tests.items()
        if basis != "score"
    ]


def basis_name(basis: Basis, tests: PairwiseTests) -> str:
    if tests.budget is None:
        return "By final score" if basis == "score" else "By hypervolume"
    if basis == "seconds":
        return f"At equal time ({duration(tests.budget)})"
    return f"At equal evaluations ({number(tests.budget)})"


def cautions(record: RunRecord) -> list[str]:
    """What a reader must know before trusting the figures."""
    found = []
    if record.status in ("running", "interrupted"):
        found.append(f"This run is not complete ({record.status}).")
    if record.failures:
        counts = Counter(failure.algorithm for failure in record.failures)
        whose = joined([f"{count} of {isolated(label)}" for label, count in counts.items()])
        found.append(
            f"{counted(len(record.failures), 'solver run')} failed ({whose}): the figures leave them out."
        )
    return found


def synthetic_note(record: RunRecord) -> str:
    # An experiment's settings give a bundled instance by its name, and any other by its path.
    tuning = record.experiment.get("tuning") or {}
    sources = [*tuning.get("instances", ()), *tuning.get("held_out", ())]
    tuned_on = [one.instance for outcome in record.tuning.values() for one in outcome.validation]
    tuned_on += [name for outcome in record.tuning.values() for name in outcome.instances]
    names = {facts.base for facts in record.instances if facts.synthetic} | {*sources} & {*tuned_on}
    verb = "is" if len(names) == 1 else "are"
    return (
        f"{listed(map(isolated, sorted(names)))} {verb} synthetic: the paper's own data is unpublished."
        if names
        else ""
    )


def _overall(results: list[InstanceResults]) -> list[str]:
    overall = friedman_ranks(results, "score")
    if overall is None:
        return []
    best = min(overall.ranks.values())
    first = [label for label, rank in overall.ranks.items() if rank == best]
    lead = (
        f"{joined_names(first)} {'share first place' if first[1:] else 'ranks first'} (mean rank {best:.2f})"
    )
    if not overall.enough:
        verdict = "but there are too few instances to tell whether that holds in general"
    else:
        differ = "and the algorithms differ beyond noise" if overall.p <= ALPHA else "but that could be noise"
        # Permutations cannot measure a smaller one.
        p = "< 0.0001" if overall.p < 1e-4 else f"= {significant(overall.p, 2)}"
        verdict = f"{differ} (Friedman p {p})"
    return [f"Over {overall.instances} instances, {lead}, {verdict}."]


def winner(result: InstanceResults) -> str:
    """Says which algorithms lead on an instance, and how near they and `exact` come to the bound."""
    place = f"On {isolated(result.facts.name)}"
    if tests := result.tests.get("score"):
        named = (tests.leader, tests.baseline) if tests.baseline else (tests.leader, *tests.rivals)
        leaders = [one for one in result.ranked if one.algorithm in named]
        reached = f"{isolated(leaders[0].algorithm)} {_achievement(leaders[0])}"
        others = [f"{isolated(one.algorithm)} {_achievement(one, brief=True)}" for one in leaders[1:3]]
        text = f"{place}, {_lead(tests)}. On average {joined([reached, *others])}."
    else:
        text = f"{place}, {isolated(result.ranked[0].algorithm)} {_achievement(result.ranked[0])}."
    if result.exact and result.searches:
        text += f" The exact solver {_achievement(result.exact, brief=True)}."
    return text


def _stopped_by_budget(record: RunRecord) -> list[str]:
    """Says which runs a budget stopped, since a larger one might change the ranking."""
    totals = Counter(run.algorithm for run in record.replications)
    sentences = []
    for reason, limit in (("evaluations", "limit on evaluations"), ("time_limit", "time limit")):
        stopped = Counter(run.algorithm for run in record.replications if run.stopped_by == reason)
        shares = [
            f"{count} of the {totals[label]} runs of {isolated(label)}"
            for label, count in stopped.items()
            if count < totals[label]
        ]
        if wholly := [isolated(label) for label, count in stopped.items() if count == totals[label]]:
            shares.append(f"every run of {joined(wholly)}")
        if shares:
            sentences.append(f"The {limit} ended {joined(shares)}: a larger budget may change the results.")
    return sentences


def _against_baseline(tests: PairwiseTests, baseline: str) -> str:
    wordings = {
        "better": ("{} beats {}", "{} beat {}"),
        "worse": ("{} is worse than {}", "{} are worse than {}"),
        "same": ("{} cannot be told from {}",) * 2,
        "identical": ("{} is identical to {}", "{} are identical to {}"),
        TOO_FEW: ("there are too few runs to tell {} from {}",) * 2,
    }
    parts: list[str] = []
    for verdict, wording in wordings.items():
        if labels := [label for (label, _), test in tests.pairs.items() if test.verdict == verdict]:
            other = isolated(baseline) if parts else f"the baseline {isolated(baseline)}"
            parts.append(wording[len(labels) > 1].format(joined_names(labels), other))
    return "; ".join(parts)


def _lead(tests: PairwiseTests) -> str:
    if tests.baseline:
        return _against_baseline(tests, tests.baseline)
    leader = tests.leader
    rivals = tests.rivals
    top = [label for label in tests.values if label in (leader, *rivals)]
    beaten = [label for label in tests.values if label not in top]
    if not rivals:
        return f"{isolated(leader)} beats {joined_names(beaten)}"
    among_top = {tests.verdict(*pair) for pair in combinations(top, 2)}
    if among_top == {"identical"}:
        undecided = f"{joined_names(top)} are identical"
    elif among_top == {TOO_FEW}:
        undecided = f"there are too few runs to tell {joined_names(top)} apart"
    elif among_top <= {"same", "identical", TOO_FEW}:
        undecided = f"{joined_names(top)} cannot be told apart"
    else:
        undecided = f"{isolated(leader)} cannot be told from {joined_names(rivals, 'or')}"
    if not beaten:
        return undecided
    if all(tests.verdict(*pair) == "better" for pair in product(top, beaten)):
        return f"{undecided}, and each beats {joined_names(beaten)}"
    return f"{undecided}, but {isolated(leader)} beats {joined_names(beaten)}"


def _achievement(sample: Sample, brief: bool = False) -> str:
    gap = sample.mean("gap")
    if gap is not None and sample.facts.uncertainty:
        reached = f"ends {percent(gap)} under {'it' if brief else 'hindsight'}"
    elif gap is None:
        score, bound = (money(sample.mean(name), sample.facts.currency) for name in ("score", "bound"))
        against = f"a mean bound of {bound} with hindsight" if sample.facts.uncertainty else "a bound of 0"
        reached = f"scores {score} against {against}"
    elif gap < 1e-9:
        reached = "reaches the proven bound"
    else:
        reached = f"ends {percent(gap)} under {'it' if brief else 'the proven bound'}"
    return f"{reached} in {duration(sample.mean('seconds') or 0)}"


def _paper_ranking(record: RunRecord, results: list[InstanceResults]) -> list[str]:
    """Says whether the paper's ranking held by final score, and at equal time if that differs."""
    places: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for result in results:
        if final := check_ranking(record, result.tests.get("score")):
            timed = check_ranking(record, result.tests.get("seconds"))
            aside = ""
            if timed and timed.outcome != final.outcome:
                aside = f" {basis_name('seconds', result.tests['seconds'])} it {_ranking_words(timed)}."
            places[_ranking_words(final), aside].append(result.facts.name)
    ranking = "The paper's ranking (hybrid, GA, SA)"
    return [
        f"{ranking} on {joined_names(names)} {words}.{aside}" if results[1:] else f"{ranking} {words}.{aside}"
        for (words, aside), names in places.items()
    ]


def _ranking_words(test: RankingTest) -> str:
    pairs = [(isolated(first), isolated(second)) for first, second in test.pairs]
    if test.outcome == "broken":
        return "did not hold: " + joined([f"{second} beats {first}" for first, second in pairs])
    if test.outcome == "unconfirmed":
        ties = joined([f"{first} from {second}" for first, second in pairs], "or")
        return f"was not confirmed: these runs cannot tell {ties}"
    return "held" if test.outcome == "held" else f"was not tested: {TOO_FEW}"
