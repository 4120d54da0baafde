"""The full-screen view of a set of trees: its matrix, and any pair face to face.

application     the terminal: keys in, a screen out
screen          the stack of views, of which the top one is shown
measure         the trees under one distance, from which every view takes its numbers
matrix_view     the matrix's keys; `grid` says which cells are in view, `grid_painting` how
                they look
pair_view       a pair's keys; `pair_rows` lays it out, `pair_search` finds rows in it, and
                `pair_painting` says how they look
"""
