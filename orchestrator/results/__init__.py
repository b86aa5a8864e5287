"""Stored results: summed up, compared and exported."""
