"""scikit-learn's histogram gradient boosting."""

from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from capdo.interfaces import Floats, Ints
from capdo.timing import load
from capdo_plugins.rankers.forest import BoostedTrees, Node


@dataclass
class HistGB(BoostedTrees):
    """Gradient-boosted regression on the labels."""

    def _grow(self, features: Floats, labels: Floats, groups: Ints, seed: int) -> list[list[Node]]:
        model = load("sklearn.ensemble").HistGradientBoostingRegressor(
            max_iter=self.trees,
            max_leaf_nodes=self.leaves,
            learning_rate=self.learning_rate,
            l2_regularization=1.0,
            early_stopping=False,
            random_state=seed,
        )
        with threadpool_limits(1):  # the same sums in the same order, on any machine
            model.fit(features, labels)
        # scikit-learn has no public view of these trees. This is the only use of its private one.
        return [
            [
                Node(-1, node["value"])
                if node["is_leaf"]
                else Node(node["feature_idx"], node["num_threshold"], node["left"], node["right"])
                for node in predictor.nodes
            ]
            for (predictor,) in model._predictors
        ]
