"""A user's own rule as the replay sees it. `solvers/translation/` turns it into what the solvers see."""
