"""Finding a filing's tables and labelled figures by their shape, and naming them by their labels."""
