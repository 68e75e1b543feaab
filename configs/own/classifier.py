"""A support-vector classifier for the wine data that comes with scikit-learn."""

from sklearn.datasets import load_wine
from sklearn.decomposition import PCA
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

FEATURES, LABELS = load_wine(return_X_y=True)


def accuracy(C: float, gamma: float, components: int, kernel: str) -> float:
    model = make_pipeline(StandardScaler(), PCA(components), SVC(C=C, gamma=gamma, kernel=kernel))
    return float(cross_val_score(model, FEATURES, LABELS, cv=5).mean())
