"""The automatic estimate: many shapes of profile, each weighed by how well it predicts the data."""
