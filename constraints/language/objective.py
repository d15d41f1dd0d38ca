"""The `[objective]` table of a rules file: what makes one legal plan better than another."""

from fractions import Fraction
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from constraints.clock import parse_share
from constraints.language.documents import LOWER, Duration, Table, from_text

Part = Literal["conditions", "similarity", "changes", "balance"]
PARTS: tuple[str, ...] = get_args(Part)
Weight = Annotated[float, Field(ge=0, le=1e6, strict=True)]
Percentage = Annotated[Fraction, from_text(parse_share)]


class Weights(Table):
    conditions: Weight = 0
    similarity: Weight = 0
    changes: Weight = 0
    balance: Weight = 0


class Objective(Table):
    weights: Weights | None = Field(None, description="A part that is left out weighs nothing.")
    ranking: tuple[Annotated[Part, LOWER], ...] | None = Field(
        None, description="The parts, most important first, in place of weights."
    )
    stint: Duration = Field(description="The ideal time in one position.")
    work_period: Duration = Field(description="The ideal time between rests.")
    shortest: Duration = Field(description="A miss is scaled by the ideal less this.")
    executive_share: tuple[Percentage, Percentage] = Field(
        description="The wanted band for the executive share of one's work."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.weights is None) == (self.ranking is None):
            raise ValueError("did you mean to give either weights or ranking?")
        if self.ranking and len(set(self.ranking)) < len(self.ranking):
            raise ValueError(f"ranking {list(self.ranking)} names a part twice")
        if not any(self.weight.values()):
            raise ValueError("every part weighs nothing")
        if self.executive_share[0] > self.executive_share[1]:
            raise ValueError("executive-share falls; did you mean the smaller share first?")
        return self

    @property
    def weight(self) -> dict[str, float]:
        """The weight of each part.

        A ranking gives rank-order centroids (Barron and Barrett, 1996), to two digits.
        """
        if self.weights is not None:
            return dict(self.weights)
        ranking = self.ranking or ()
        weights = dict.fromkeys(PARTS, 0.0)
        for rank, part in enumerate(ranking, 1):
            centroid = sum(1 / lower for lower in range(rank, len(ranking) + 1)) / len(ranking)
            weights[part] = round(centroid, 2)
        return weights
