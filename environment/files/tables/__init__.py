"""Tables as people save them: their columns, their cells, and where each row came from."""
