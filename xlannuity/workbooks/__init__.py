"""Workbooks with live formulas and their computed values, written without a spreadsheet."""
