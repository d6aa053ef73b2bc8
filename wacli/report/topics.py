"""The questions that a reviewer asks, in their order on a page."""

from enum import Enum


class Topic(Enum):
    ANSWER = "What are the values for the advice years?"
    CHANGE = "What changed since last year, and what does that do to biomass?"
    DATA = "How good are the data?"
    FIT = "Does the model fit?"
    SKILL = "Does it forecast better than what we do now?"
    RESULT = "What was found?"
    METHOD = "How was it done?"
    APPENDIX = "Full tables and further figures"

    @property
    def anchor(self) -> str:
        return self.name.lower()
