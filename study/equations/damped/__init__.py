"""The damped string λ²u + 2aλu = u″, whose eigenvalues come in pairs."""
