"""What a reader must know beside the table and the charts, to judge whether they are fair."""

from collections.abc import Sequence

from toolkit.report.strategies.gaps import Contest


def yardstick(contest: Contest) -> str:
    return "the optimum" if contest.is_proved else "the best found"


def method_in_words(contests: Sequence[Contest]) -> list[str]:
    """What the gaps are to, and which strategies were told more than the others."""
    sentences = []
    unproved = [contest.name for contest in contests if not contest.is_proved and not contest.is_pooled]
    if all(contest.is_proved for contest in contests):
        sentences.append("Gaps are by exact costs, to the proved optimum.")
    elif len(contests) == 1 or len(unproved) > 3:
        sentences.append("Where no optimum is proved, gaps are to the best schedule found.")
    else:
        sentences.append(f"With no proved optimum, gaps are to the best found for: {', '.join(unproved)}.")
    sentences += _on_other_blocks(contests)

    with_slopes: dict[str, None] = {}
    with_exact_costs: dict[str, None] = {}
    failures = 0
    for contest in contests:
        searched = {
            name: [each.run for each in runs if each.gaps] for name, runs in contest.strategies.items()
        }
        methods = {run.estimate.method for runs in searched.values() for run in runs if run.estimate}
        for name, runs in searched.items():
            if any(run.search and run.search.gradients for run in runs):
                with_slopes[name] = None
            is_exact = any(run.estimate and run.estimate.method == "exact" for run in runs)
            if is_exact and len(methods) > 1 and not contest.is_pooled:
                with_exact_costs[name] = None
        if len(contests) == 1 or not contest.is_pooled:
            failures += sum(not each.gaps for each in contest.runs)
    if with_slopes:
        sentences.append(f"A gradient, used by {', '.join(with_slopes)}, counts as blocks + 1 evaluations.")
    if with_exact_costs:
        sentences.append(f"Only {', '.join(with_exact_costs)} searched on exact costs.")
    if failures:
        sentences.append(f"Runs with no result ({failures:,}) count as unsolved.")
    return sentences


def _on_other_blocks(contests: Sequence[Contest]) -> list[str]:
    """A strategy that keeps the problem's blocks may be unable to close such a gap."""
    days = [contest for contest in contests if not contest.is_pooled] or contests
    names = [day.name for day in days if any(each.is_beside_other_blocks for each in day.runs)]
    if not names:
        return []
    if len(days) == 1 and not days[0].is_pooled:
        which = "That schedule"
    elif len(names) > 3 or days[0].is_pooled:
        which = "On one or more days, that schedule"
    else:
        which = f"For {', '.join(names)}, that schedule"
    return [
        f"{which} has other blocks than the problem's, so a strategy that keeps those may never reach it."
    ]
