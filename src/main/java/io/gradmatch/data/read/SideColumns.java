package io.gradmatch.data.read;

import io.gradmatch.model.Family;
import io.gradmatch.model.Model;
import io.gradmatch.model.Noise;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The columns that qualify a row's values: labels of tables, sds, and those of NONMEM.
 *
 * @param positions by the name of a table or of an sd's column, or by NONMEM's in lower case
 */
record SideColumns(Map<String, Integer> positions) implements Serializable {

  static SideColumns of(List<ColumnTitle> titles, Names names, boolean isNonmem) {
    Model model = names.model();
    Stream<String> nonmem =
        NonmemRows.items(model, isNonmem).filter(name -> names.target(name) == Names.UNKNOWN);
    Map<String, Integer> positions = new TreeMap<>();
    Stream.of(
            nonmem,
            model.source().tables().isEmpty() ? Stream.<String>empty() : names.tables(),
            model.quantities().noises().stream().map(Noise::column).filter(name -> !name.isEmpty()))
        .flatMap(each -> each)
        .distinct()
        .forEach(name -> positions.put(name, ColumnTitle.position(titles, name)));
    positions.values().removeIf(position -> position < 0);
    if (NonmemRows.hasCommentColumn(titles)) {
      positions.put(NonmemRows.COMMENT, 0);
    }
    return new SideColumns(positions);
  }

  /** -1 if there is no such column. */
  int position(String name) {
    return positions.getOrDefault(name, -1);
  }

  boolean holds(int column) {
    return positions.containsValue(column);
  }

  /** The columns that name members of tables. */
  int[] labelling(Names names) {
    return names
        .tables()
        .distinct()
        .mapToInt(this::position)
        .filter(column -> column >= 0)
        .toArray();
  }

  /** The columns with the labels of a family's member; none unless every index has its own. */
  int[] indexing(Family family) {
    int[] columns =
        IntStream.range(0, family.rank())
            .map(axis -> family.tableName(axis).map(this::position).orElse(-1))
            .toArray();
    return Arrays.stream(columns).filter(column -> column >= 0).distinct().count() == columns.length
        ? columns
        : new int[0];
  }
}
