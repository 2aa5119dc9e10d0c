"""From a log to a settings file: which presets it can serve, and with what changes."""

from gfrls_ros.analysis.drafting.run import Offer, draft_settings

__all__ = ["Offer", "draft_settings"]
