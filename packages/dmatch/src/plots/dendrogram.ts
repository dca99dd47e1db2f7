import type { Tree } from '@unbatch/core';

/** A straight line. `along` runs with the leaves from 0 to 1, and `up` from the leaves (0) to the root (1). */
export interface Branch {
  readonly along: readonly [number, number];
  readonly up: readonly [number, number];
}

/**
 * The lines of a tree's highest merges. What lies below them is one line to the middle of its leaves. Heights are on a
 * square-root scale, since Ward's last merges would flatten all others.
 */
export function branchesOf({ merges, heights, order }: Tree, mostMerges: number): Branch[] {
  const leaves = order.length;
  const firstDrawn = Math.max(0, heights.length - mostMerges);
  const along = new Float64Array(leaves + heights.length);
  const up = new Float64Array(along.length);
  const sizes = new Int32Array(along.length).fill(1);
  order.forEach((leaf, place) => (along[leaf] = (place + 0.5) / leaves));
  const branches: Branch[] = [];
  heights.forEach((height, merge) => {
    const [node, a, b] = [leaves + merge, merges[2 * merge], merges[2 * merge + 1]];
    sizes[node] = sizes[a] + sizes[b];
    if (merge < firstDrawn) {
      along[node] = (sizes[a] * along[a] + sizes[b] * along[b]) / sizes[node];
      return;
    }
    along[node] = (along[a] + along[b]) / 2;
    up[node] = Math.sqrt(height / heights[heights.length - 1]) || 0;
    branches.push(
      ...[a, b].map((child): Branch => ({ along: [along[child], along[child]], up: [up[child], up[node]] })),
      { along: [along[a], along[b]], up: [up[node], up[node]] },
    );
  });
  return branches;
}
