"""Draft a settings file from a log, by finding the presets that suit it."""

from gfrls_ros.analysis.drafting.run import Offer, draft_settings

__all__ = ["Offer", "draft_settings"]
