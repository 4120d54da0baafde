"""The sizes past which input is refused. docs/input.md lists them."""

TAXA = 10_000_000
TREES = 20_000_000
LABEL_BYTES = 1 << 20
TREE_BYTES = 1 << 30
TREELESS_BYTES = 1 << 30
# Each costs microseconds, so short ones would take an hour to reach the limit above.
TREELESS_LINES = 1_000_000
UNPACKED_BYTES = 8 << 30
# A bomb: a stretch that unpacks to this many bytes more than so many times its size.
BOMB_BYTES = 160 << 20
PACKING_RATIO = 300
# Squares and sums of lengths stay finite below this.
BRANCH_LENGTH = 1e100
