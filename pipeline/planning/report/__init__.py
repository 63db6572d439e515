"""A plan as the planner sees it: text, JSON, files and a page."""
