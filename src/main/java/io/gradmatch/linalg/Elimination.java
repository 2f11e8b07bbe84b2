package io.gradmatch.linalg;

import java.util.Arrays;
import java.util.BitSet;

/**
 * An order in which to eliminate the vertices of a graph so that little fills in: always one of the
 * lowest degree.
 *
 * @param tileProducts how many products of two tiles a factorisation in this order takes
 */
public record Elimination(int[] order, double tileProducts) {
  public static Elimination of(int[][] neighbours) {
    int count = neighbours.length;
    BitSet[] graph = new BitSet[count];
    int[] degree = new int[count];
    for (int vertex = 0; vertex < count; vertex++) {
      graph[vertex] = new BitSet(count);
      Arrays.stream(neighbours[vertex]).forEach(graph[vertex]::set);
      graph[vertex].clear(vertex);
      degree[vertex] = graph[vertex].cardinality();
    }
    int[] order = new int[count];
    double products = 0;
    for (int turn = 0; turn < count; turn++) {
      // A tie goes to a neighbour of the last vertex, whose tiles are still in the cache.
      int next = turn == 0 ? 0 : Math.max(0, graph[order[turn - 1]].nextSetBit(0));
      for (int vertex = 0; vertex < count; vertex++) {
        next = degree[vertex] < degree[next] ? vertex : next;
      }
      order[turn] = next;
      products += (degree[next] + 1.0) * (degree[next] + 2) / 2;
      degree[next] = Integer.MAX_VALUE;
      BitSet clique = graph[next];
      for (int other = clique.nextSetBit(0); other >= 0; other = clique.nextSetBit(other + 1)) {
        graph[other].or(clique);
        graph[other].clear(other);
        graph[other].clear(next);
        degree[other] = graph[other].cardinality();
      }
    }
    return new Elimination(order, products);
  }
}
