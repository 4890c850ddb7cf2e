"""The spreadsheets that call the worksheet functions."""
