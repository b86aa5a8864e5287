"""k-nearest neighbours on standardised features."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from adaptive_ges.classifier import model
from adaptive_ges.classifier.model import Example
from adaptive_ges.errors import InputError
from adaptive_ges.features.extract import extract_features
from adaptive_ges.features.sets import DEFAULT_SET, FEATURE_SETS, Features
from adaptive_ges.model.instance import Floats, Instance
from adaptive_ges.model.variant import Prediction

NEIGHBOURS = 2
FAMILIAR_WITHIN = 0.5
"""Standard deviations per feature (root mean square) from the nearest training row."""


@dataclass(frozen=True)
class Classifier:
    examples: Sequence[Example]
    variants: Mapping[str, str]
    feature_set: str = DEFAULT_SET

    @classmethod
    def load(
        cls,
        examples: Path | None = None,
        variants: Path | None = None,
        feature_set: str = DEFAULT_SET,
    ) -> Self:
        """From a user's tables, or else the shipped ones."""
        if feature_set not in FEATURE_SETS:
            choices = ", ".join(FEATURE_SETS)
            raise InputError(f"there is no feature set {feature_set!r}. Choose from {choices}.")
        return cls(
            model.read_model(examples or model.SHIPPED_MODEL),
            model.read_variants(variants or model.SHIPPED_VARIANTS),
            feature_set,
        )

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        """The reverse of `dataclasses.asdict`."""
        examples = [Example(*row) for row in stored["examples"]]
        return cls(examples, stored["variants"], stored["feature_set"])

    def classify(self, instance: Instance) -> Prediction:
        return self.predict(extract_features(instance, FEATURE_SETS[self.feature_set]))

    def predict(self, features: Features) -> Prediction:
        scaler, knn = self._pipeline
        row = scaler.transform(to_matrix([features], self.feature_set))
        [votes], nearest = knn.predict_proba(row), knn.kneighbors(row)[0].min()
        label = str(knn.classes_[votes.argmax()])
        unfamiliar = bool(nearest > FAMILIAR_WITHIN * math.sqrt(row.size))
        key = label if label in self.variants and not unfamiliar else model.OVERALL
        return Prediction(label, float(votes.max()), unfamiliar, self.variants[key])

    @cached_property
    def _pipeline(self) -> Pipeline:
        rows = to_matrix([example.features for example in self.examples], self.feature_set)
        labels = [example.label for example in self.examples]
        return new_pipeline(min(NEIGHBOURS, len(labels))).fit(rows, labels)


def classify(instance: Instance) -> Prediction:
    """The instance's class and variant, by the shipped model."""
    return shipped().classify(instance)


@cache
def shipped() -> Classifier:
    return Classifier.load()


def new_pipeline(neighbours: int) -> Pipeline:
    # Weighting by distance settles the tied votes of an even k.
    return make_pipeline(StandardScaler(), KNeighborsClassifier(neighbours, weights="distance"))


def to_matrix(rows: Sequence[Features], feature_set: str) -> Floats:
    return np.array([[row[name] for name in FEATURE_SETS[feature_set]] for row in rows])
