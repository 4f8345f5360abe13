"""The columnar evaluator: sets, parameters, the matrix and values at a plan."""
