"""The minutes that a day needs at either end, beside the work at its bottleneck."""

from toolkit.plugin import Objective


def late_opening(objective: Objective) -> float:
    """About how long the first patient is kept by a late doctor, after passing through the stages."""
    if objective.doctor_lateness is None:
        return 0.0
    return max(objective.doctor_lateness.mean - _in_stages(objective), 0.0)


def passing_through(objective: Objective) -> float:
    """About how long the last patient spends outside the bottleneck: in the stages, or with a doctor."""
    if not objective.stage_services:
        return 0.0
    means = [objective.services[patient_type].mean for patient_type in set(objective.layout.kinds)]
    visit = sum(means) / len(means)
    bottleneck = objective.bottleneck
    in_all = _in_stages(objective) + visit * float(objective.problem.doctor_paces.mean())
    return max(in_all - bottleneck.places * bottleneck.work(visit), 0.0)


def _in_stages(objective: Objective) -> float:
    return sum(stage.mean for stage in objective.stage_services)
