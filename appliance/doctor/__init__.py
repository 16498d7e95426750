"""Checks of an installation. Each looks at an `Installation`, and yields what it finds."""
