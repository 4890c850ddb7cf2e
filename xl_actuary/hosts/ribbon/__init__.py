"""What ribbon macros are made of: their list, their view of the spreadsheet, and the sheets that they write."""
