"""The common part of the families that are stated by their mean and standard deviation."""

from dataclasses import dataclass

from toolkit.plugin import DistributionBase, Floats, check


@dataclass(frozen=True)
class ByMoments(DistributionBase):
    """A family whose options are its mean and its standard deviation, in minutes."""

    mean: float = 10.0
    sd: float = 5.0

    def __post_init__(self) -> None:
        check.number("mean", self.mean, -1e9)
        check.positive("sd", self.sd)

    @classmethod
    def fit(cls, values: Floats) -> dict[str, float]:
        """The method of moments: the sample's own mean and standard deviation.

        That keeps the mean, which decides a queue's load, even if the family is wrong.
        """
        return {"mean": float(values.mean()), "sd": float(values.std(ddof=1))}
