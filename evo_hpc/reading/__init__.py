"""Everything that people write comes in through this package, in three steps.

1. A `from_*` module turns its source into a tree of text with places, which `tree` defines.
2. `values` reads each value from the tree, with one reader for each kind of value.
3. `grid` makes the points of a sweep from those values, and `arguments` the point of one call.

docs/input.md lists the forms that are read. Any other is refused.
"""
