"""The paper's allocation rule in compiled code, the annealing over its flows, and the evaluator."""
