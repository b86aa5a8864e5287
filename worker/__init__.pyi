from .api import solve as solve
from .classifier.knn import classify as classify
from .features.extract import extract_features as extract_features
