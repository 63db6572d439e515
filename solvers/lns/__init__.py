"""The large-neighbourhood search: it changes a few trains, and mends the flows along cheapest paths."""
