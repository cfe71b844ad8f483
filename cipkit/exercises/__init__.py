"""The exercises' checks: one module for each notebook, named like it without the number.

Students' copies call these checks, so a released exercise keeps its name and its keywords.
"""
