"""The potential has the common settings, and none of its own."""

from study.settings.declarations import Settings

SETTINGS_TYPE = Settings
