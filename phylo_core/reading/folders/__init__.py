"""From a folder or a pattern to its files of trees.

`listing` finds the files, `side_files` tells those that are something else, `kinds` notices
several trees for one stem, and `choosing` applies the two and says what it did.
"""
