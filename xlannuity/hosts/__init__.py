"""Spreadsheet programs that run the worksheet functions."""
