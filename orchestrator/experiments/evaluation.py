"""The paper's cross-validation, and beside it the test on maps never seen."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import sem
from sklearn.model_selection import KFold, LeaveOneGroupOut

from adaptive_ges.classifier.knn import NEIGHBOURS, new_pipeline, to_matrix
from adaptive_ges.classifier.model import Example
from adaptive_ges.errors import InputError
from adaptive_ges.features.sets import FEATURE_SETS
from adaptive_ges.model.instance import Floats, Ints, nominal_size
from orchestrator.results.significance import wilcoxon_p

FOLDS = 10
KS = range(1, 16)

Row = dict[str, Any]
Splits = list[tuple[Ints, Ints]]


class Evaluation:
    def __init__(self, examples: Sequence[Example], seed: int) -> None:
        if len(examples) < FOLDS:
            raise InputError(f"{FOLDS} folds need {FOLDS} rows, and the model has {len(examples)}.")
        self.features = [example.features for example in examples]
        self.labels = np.array([example.label for example in examples])
        self.folds: Splits = list(KFold(FOLDS, shuffle=True, random_state=seed).split(self.labels))
        sizes = [nominal_size(example.stops) for example in examples]
        several = len(set(sizes)) > 1
        self.sizes: Splits = list(LeaveOneGroupOut().split(sizes, groups=sizes)) if several else []

    def accuracy(self) -> list[Row]:
        return [
            {
                "features": name,
                "k": k,
                "ten_fold": float(folds.mean()),
                "standard_error": float(sem(folds)),
                "size_held_out": self._held_out_accuracy(name, k),
            }
            for name, by_k in self._fold_accuracy.items()
            for k, folds in zip(KS, by_k, strict=True)
        ]

    def tests(self) -> list[Row]:
        """Pairs are the mean 10-fold accuracies at each k."""
        rows = []
        for a, b in combinations(FEATURE_SETS, 2):
            leads = (self._fold_accuracy[a] - self._fold_accuracy[b]).mean(axis=1).round(9)
            lead, p_value = float(leads.mean()), wilcoxon_p(leads.tolist())
            rows.append({"a": a, "b": b, "mean_lead_of_a": lead, "p_value": p_value})
        return rows

    def confusion(self, feature_set: str) -> list[Row]:
        """With a size held out, or by folds if there is only one size."""
        predicted = self._predict(feature_set, NEIGHBOURS, self.sizes or self.folds)
        counts = Counter(zip(self.labels, predicted, strict=True))
        classes = np.unique(self.labels).tolist()
        return [{"true_class": a} | {b: counts[a, b] for b in classes} for a in classes]

    @cached_property
    def _fold_accuracy(self) -> dict[str, Floats]:
        """For each feature set, a row for each k and a column for each fold."""
        accuracy = {}
        for name in FEATURE_SETS:
            hits = [self._predict(name, k, self.folds) == self.labels for k in KS]
            accuracy[name] = 100 * np.array(
                [[h[test].mean() for _, test in self.folds] for h in hits]
            )
        return accuracy

    def _held_out_accuracy(self, feature_set: str, k: int) -> float | None:
        if not self.sizes:
            return None
        return 100 * float(np.mean(self._predict(feature_set, k, self.sizes) == self.labels))

    def _predict(self, feature_set: str, k: int, splits: Splits) -> NDArray[np.str_]:
        rows, predicted = to_matrix(self.features, feature_set), np.empty_like(self.labels)
        for train, test in splits:
            # The pipeline holds the scaler, so scaling too is fitted on the training rows only.
            pipeline = new_pipeline(min(k, len(train))).fit(rows[train], self.labels[train])
            predicted[test] = pipeline.predict(rows[test])
        return predicted
