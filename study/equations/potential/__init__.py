"""The Schrödinger form, −u″ + qu = λu, whose unknown is the potential q."""
