"""Choosing c by a rule or by a search."""
