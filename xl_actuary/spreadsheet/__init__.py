"""What every reader and writer of workbooks shares: addresses, formulas, styles and the parts of an .xlsx file."""
