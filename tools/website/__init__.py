"""The static site: the README, the notebooks, the manual and a reference from the docstrings."""
