"""The release: the package's metadata and $$SWVER both read it from here."""

from datetime import date

VERSION = "0.2.0"
RELEASED = date(2026, 12, 24)
