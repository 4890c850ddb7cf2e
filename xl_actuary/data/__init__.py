"""Users' data files as cells: CSV, workbooks, and summaries of those too large for a sheet."""
