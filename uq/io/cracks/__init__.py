"""Readers of crack paths and of geometry factors."""
