"""Text and tables of numbers, read as people save them."""
