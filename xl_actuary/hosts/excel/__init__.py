"""Excel on Windows, through xlwings: building, installing and serving the add-in."""
