"""Scenarios: from beliefs about rivals, or from a history."""
