import { UndirectedGraph } from 'graphology';
import louvain from 'graphology-communities-louvain';
import { expect, test } from 'vitest';
import { louvainClusters } from '../../src/clustering/louvain.js';
import { nearestNeighbours, Random, sumOf, zeroMatrix } from '../../src/index.js';
import { fuzzyGraph, type Graph } from '../../src/neighbours/fuzzy-graph.js';

function modularity({ heads, tails, weights }: Graph, clusterOf: ArrayLike<number>, resolution: number) {
  const [total, degrees] = [sumOf(weights), new Map<number, number>()];
  let inside = 0;
  weights.forEach((weight, edge) => {
    const ends = [clusterOf[heads[edge]], clusterOf[tails[edge]]];
    for (const cluster of ends) degrees.set(cluster, (degrees.get(cluster) ?? 0) + weight);
    if (ends[0] === ends[1]) inside += weight;
  });
  return inside / total - resolution * sumOf([...degrees.values()].map((degree) => (degree / (2 * total)) ** 2));
}

test.each([1, 2, 3])('reaches the modularity of graphology on overlapping blobs, with seed %i', async (seed) => {
  const [points, random] = [zeroMatrix(1500, 6), new Random(seed)];
  points.values.forEach((_, at) => (points.values[at] = random.normal() + (Math.floor(at / 6) % 7 === at % 6 ? 3 : 0)));
  const graph = fuzzyGraph(nearestNeighbours(points, 14));
  const theirs = new UndirectedGraph();
  for (let node = 0; node < graph.nodes; node++) theirs.addNode(node);
  graph.weights.forEach((weight, edge) => theirs.addEdge(graph.heads[edge], graph.tails[edge], { weight }));
  const resolutions = [0.05, 0.4, 1, 2];
  (await louvainClusters(graph, resolutions, random)).forEach((ours, place) => {
    const resolution = resolutions[place];
    const expected = modularity(graph, louvain(theirs, { resolution, rng: () => random.uniform() }), resolution);
    expect(Math.abs(modularity(graph, ours, resolution) - expected)).toBeLessThan(0.015);
  });
});

test('finds the cliques of a ring, and leaves a node without edges alone', async () => {
  const edges = [0, 4, 8, 12].flatMap((first) =>
    [
      [0, 1],
      [0, 2],
      [0, 3],
      [1, 2],
      [1, 3],
      [2, 3],
      [3, 4],
    ].map((ends) => ends.map((end) => (first + end) % 16)),
  );
  const [heads, tails] = [0, 1].map((side) => Int32Array.from(edges, (ends) => ends[side]));
  const graph = { nodes: 17, heads, tails, weights: new Float64Array(edges.length).fill(1) };
  const [clusters] = await louvainClusters(graph, [1], new Random(1));
  expect([...clusters].map((cluster) => clusters.indexOf(cluster))).toEqual(
    [...clusters.keys()].map((node) => node - (node % 4)),
  );
});
