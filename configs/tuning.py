"""Seven small scikit-learn models to tune. Each is scored on rows that it was not fitted to.

The data come with scikit-learn, every seed is fixed, and a call takes some tens of milliseconds.
"""

import warnings
from typing import Any

from sklearn import datasets, metrics, preprocessing
from sklearn.decomposition import PCA
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import SGDClassifier
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC


def _split(data: Any, fitted: int, scored: int | None = None) -> Any:
    inputs, targets = data
    inputs = preprocessing.scale(inputs)
    return train_test_split(inputs, targets, train_size=fitted, test_size=scored, random_state=0)


DIGITS = _split(datasets.load_digits(return_X_y=True), 250, 500)
CANCER = _split(datasets.load_breast_cancer(return_X_y=True), 250)
DIABETES = _split(datasets.load_diabetes(return_X_y=True), 220)
FRIEDMAN = _split(datasets.make_friedman1(600, noise=0.5, random_state=0), 200)


def _fitted(model: Any, data: Any) -> tuple[Any, Any, Any]:
    """The model, and the inputs and targets to score it on."""
    inputs, other_inputs, targets, other_targets = data
    with warnings.catch_warnings(action="ignore"):  # few epochs, and poor settings, are expected
        return model.fit(inputs, targets), other_inputs, other_targets


def _score(model: Any, data: Any) -> float:
    model, inputs, targets = _fitted(model, data)
    return float(model.score(inputs, targets))


def _log_loss(model: Any, data: Any) -> float:
    model, inputs, targets = _fitted(model, data)
    return float(metrics.log_loss(targets, model.predict_proba(inputs)))


def svm(**settings: Any) -> float:
    """Accuracy on handwritten digits."""
    return _score(SVC(**settings), DIGITS)


def neighbours(components: int, whiten: bool, **settings: Any) -> float:
    """Accuracy on handwritten digits, after a projection."""
    projection = PCA(components, whiten=whiten, svd_solver="full")
    return _score(make_pipeline(projection, KNeighborsClassifier(**settings)), DIGITS)


def network(width: int, **settings: Any) -> float:
    """Log loss on handwritten digits, after ten epochs."""
    return _log_loss(MLPClassifier((width,), max_iter=10, random_state=0, **settings), DIGITS)


def sgd(**settings: Any) -> float:
    """Log loss on breast tumours."""
    model = SGDClassifier("log_loss", penalty="elasticnet", tol=None, random_state=0, **settings)
    return _log_loss(model, CANCER)


def ridge(**settings: Any) -> float:
    """R² on the progress of diabetes."""
    return _score(KernelRidge(**settings), DIABETES)


def boosting(**settings: Any) -> float:
    """Root-mean-square error on Friedman's first function."""
    model, inputs, targets = _fitted(
        GradientBoostingRegressor(random_state=0, **settings), FRIEDMAN
    )
    return float(metrics.root_mean_squared_error(targets, model.predict(inputs)))


def mixture(**settings: Any) -> float:
    """Mean log-likelihood of breast tumours' measurements."""
    return _score(GaussianMixture(max_iter=10, random_state=0, **settings), CANCER)
