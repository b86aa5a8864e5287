"""The paper's experiments, as commands: train, evaluate and calibrate."""
