"""The staged estimator, which uses each unit as far as it has come."""
