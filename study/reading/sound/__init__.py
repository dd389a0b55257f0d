"""From the sound of one string to its numbered partials."""
