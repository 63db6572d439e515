"""Everything that touches the world: files, Ray, MLflow and the terminal."""
