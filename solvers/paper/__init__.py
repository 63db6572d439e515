"""The paper's allocation rule and its three searches."""
