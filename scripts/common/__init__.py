"""What both products need, and that is no estimator."""
