"""The integer programme as arrays, and what follows from it without a solver."""
