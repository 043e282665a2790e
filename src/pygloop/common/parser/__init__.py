"""Arithmetic in a user's text."""
