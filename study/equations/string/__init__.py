"""The string, −u″ = λρu, whose unknown is the density ρ."""
