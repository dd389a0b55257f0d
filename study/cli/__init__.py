"""The `study` command. Modules here import the numerical libraries only when they run."""
