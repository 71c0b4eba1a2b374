"""Measures, tables and output files."""
