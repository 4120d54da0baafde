"""How a job is cut into blocks: small enough to stream and interrupt, large enough to be quick.

Shapes depend on the job alone, never on the threads, so neither do the results.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from phylo_core.metrics import find
from phylo_core.metrics.options import DistanceOptions

from .block_solver import Pairs, Tile

BLOCK_STEPS = 3e7
BLOCK_CELLS = 1 << 19
_PRUNING_STEPS_PER_TAXON = 20
_PRUNED_TAXA = 200_000  # a block's pruned trees are all in memory at once
_CLUSTER_BLOCKS = 8  # a task on a cluster is this many blocks, to outweigh its overhead
_TABLE_ROWS = 64  # a matrix product is slow on fewer
# Blocks grow to their usual size only in a job that still has so many, for its threads to share.
_LEAST_BLOCKS = 128


class BlockPlan(NamedTuple):
    tabulate: bool
    pair_steps: float
    block_pairs: int
    pair_bytes: int = 0
    most_block_pairs: int = 0
    usual_block_pairs: int = 0  # as many pairs of similar trees as make a block

    def for_cluster(self) -> BlockPlan:
        larger = min(_CLUSTER_BLOCKS * self.block_pairs, self.most_block_pairs)
        return self._replace(block_pairs=max(self.block_pairs, larger))

    def _pairs_in_a_block(self, pairs: int) -> int:
        """The size of a block, in a job of so many pairs."""
        grown = min(self.usual_block_pairs, self.most_block_pairs, pairs // _LEAST_BLOCKS)
        return max(self.block_pairs, grown)

    def listed(self, pairs: Pairs) -> list[Pairs]:
        size = self._pairs_in_a_block(len(pairs.left))
        starts = range(0, len(pairs.left), size)
        return [Pairs(pairs.left[at : at + size], pairs.right[at : at + size]) for at in starts]

    def bands(self, whole: Tile, multiple: int) -> Iterator[list[Tile]]:
        """A matrix as bands of rows whose heights are a `multiple`, each as one or more tiles."""
        cells = len(whole.rows) * len(whole.columns)
        block_pairs = self._pairs_in_a_block(cells // 2 if whole.upper else cells)
        top = 0
        while top < len(whole.rows):
            columns = whole.columns[top:] if whole.upper else whole.columns
            height = min(block_pairs, BLOCK_CELLS) // len(columns)
            if self.tabulate:
                least = min(_TABLE_ROWS, 4 * BLOCK_CELLS // len(columns))
                height = max(least, min(height, len(whole.rows) // 8))
            rows = whole.rows[top : top + max(1, height // multiple) * multiple]
            width = max(1, block_pairs // len(rows))
            yield [
                whole._replace(rows=rows, columns=columns[at : at + width])
                for at in range(0, len(columns), width)
            ]
            top += len(rows)


def plan_blocks(
    options: DistanceOptions, taxa: int, many_pairs: bool, prunes_pairs: bool
) -> BlockPlan:
    """`many_pairs` says that each tree is in enough pairs for a table to pay."""
    algorithm = find(options.metric).algorithm
    same_taxa = taxa >= 4 and not prunes_pairs
    if many_pairs and same_taxa and (steps := algorithm.table_steps(taxa, options)):
        # No larger on a cluster: how BLAS rounds depends on the shape of a block.
        return BlockPlan(True, steps, max(1, min(4 * BLOCK_CELLS, int(8 * BLOCK_STEPS / steps))))
    steps, most = algorithm.pair_steps(taxa) + 10, BLOCK_CELLS
    if prunes_pairs and algorithm.shared_taxa_steps is not None:
        steps = algorithm.shared_taxa_steps * taxa + 10
        pairs = max(1, min(most, int(BLOCK_STEPS / steps)))
        return BlockPlan(False, steps, pairs, most_block_pairs=most)
    if prunes_pairs:
        steps, most = steps + _PRUNING_STEPS_PER_TAXON * taxa, min(most, _PRUNED_TAXA // taxa)
    pairs = max(1, min(most, int(BLOCK_STEPS / steps)))
    usual_steps = steps - algorithm.pair_steps(taxa) + algorithm.usual_pair_steps(taxa)
    usual_pairs = int(BLOCK_STEPS / usual_steps)
    return BlockPlan(False, steps, pairs, algorithm.pair_bytes(taxa), most, usual_pairs)
