"""Plans from a given plan: keeps its locks, repairs it, and changes it no more than pays."""
