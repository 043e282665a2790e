"""Integrands, and the methods that integrate them. Nothing here knows any physics."""
