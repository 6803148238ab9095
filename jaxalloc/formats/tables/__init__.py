"""Spreadsheets and CSV files, from cells to entities, areas and constraints."""
