"""The Gymnasium environment, for policies that learn."""
