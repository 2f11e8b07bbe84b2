package io.gradmatch.data.read;

import io.gradmatch.data.Hints;
import io.gradmatch.model.Model;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.io.Serializable;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * What each column of a table is. All that the reader concludes from titles and first rows ends
 * here; rows are then read by it alone. In the long form, {@code name} and {@code value} are
 * columns; in the wide form they are -1, and each column has a target. NONMEM's form is long, with
 * dv as the value and perhaps no name.
 *
 * @param targets for each column, as {@link Names#target} gives it
 * @param label the experiment's column, or -1
 * @param indexed the columns of families whose member each row names by its labels
 * @param written the titles as the file has them
 */
record TableSchema(
    List<ColumnTitle> titles,
    TimeColumns time,
    int label,
    int name,
    int value,
    int[] targets,
    SideColumns side,
    BitSet indexed,
    List<String> written,
    boolean isNonmem)
    implements Serializable {
  private static final int MAX_LONG_WIDTH = 100;

  /** The forms in which one column holds the values of all quantities. */
  enum LongForm {
    PLAIN("name", "value"),
    MEANS("name", "mean"),
    NONMEM("dvid", "dv"),
    NONE("", "");

    private final String name;
    private final String value;

    LongForm(String name, String value) {
      this.name = name;
      this.value = value;
    }

    static LongForm of(List<ColumnTitle> titles, Names names) {
      if (titles.size() >= MAX_LONG_WIDTH
          && titles.stream()
                  .filter(title -> !names.knows(title.stem()) || names.target(title.stem()) >= 0)
                  .count()
              >= MAX_LONG_WIDTH) {
        return NONE;
      }
      boolean named = ColumnTitle.position(titles, "name") >= 0;
      if (named
          && ColumnTitle.position(titles, "value") >= 0
          && !(names.isExact("name") && names.isExact("value"))) {
        return PLAIN;
      }
      if (titles.stream()
          .skip(NonmemRows.hasCommentColumn(titles) ? 1 : 0)
          .anyMatch(title -> names.target(title.bare()) >= 0)) {
        return NONE;
      }
      if (ColumnTitle.position(titles, "dv") >= 0 && !names.knows("dv")) {
        return NONMEM;
      }
      // Any further column might say what each mean is of.
      long others =
          titles.stream()
              .filter(
                  title -> !ColumnTitle.isSpreadWord(title.bare()) && !names.knows(title.stem()))
              .count();
      int expected = 2 + (named ? 1 : 0) + (names.model().experimentColumn().isPresent() ? 1 : 0);
      return ColumnTitle.position(titles, "mean") >= 0
              && others == expected
              && titles.stream().anyMatch(title -> TimeCandidate.fieldOf(title).isPresent())
              && titles.stream().noneMatch(title -> names.target(title.stem()) >= 0)
              && (named || names.observable().size() == 1)
          ? MEANS
          : NONE;
    }
  }

  boolean isLong() {
    return value >= 0;
  }

  int width() {
    return titles.size();
  }

  String title(int column) {
    return written.get(column);
  }

  /**
   * Reads a header.
   *
   * @param place such as "data.csv:3"
   * @param own how many columns the file has itself. Its folders give the others, which may label
   *     rows but measure nothing.
   */
  static TableSchema of(
      String place, List<ColumnTitle> read, int own, Sample sample, Names names, Hints hints) {
    Model model = names.model();
    List<ColumnTitle> titles = ColumnTitle.asGiven(read, names);
    boolean isNonmem = NonmemRows.isTable(titles, names);
    LongForm form = LongForm.of(titles, names);
    int label =
        model.experimentColumn().map(column -> ColumnTitle.position(titles, column)).orElse(-1);
    int name = form == LongForm.NONE ? -1 : ColumnTitle.position(titles, form.name);
    int value = form == LongForm.NONE ? -1 : ColumnTitle.position(titles, form.value);
    SideColumns side = SideColumns.of(titles, names, isNonmem);
    TimeColumnChoice choice = new TimeColumnChoice(place, titles, sample, names, label, side);
    TimeColumns time =
        (isNonmem ? choice.ofNonmem(hints) : Optional.<TimeColumns>empty())
            .orElseGet(() -> choice.choose(own, hints));
    if (time.holds(name) || time.holds(value) || side.holds(time.first())) {
      throw TimeColumnChoice.noTime(place);
    }
    if (form == LongForm.NONMEM
        && name < 0
        && side.position("cmt") < 0
        && names.observable().size() > 1) {
      throw new BadInputException(
          place
              + ": dv could measure any of "
              + Words.list(names.observable())
              + ". Add a column dvid that names it, or keep one observe line.");
    }
    IntPredicate eligible =
        column -> {
          ColumnTitle title = titles.get(column);
          int target = names.target(title.stem());
          boolean isInput = target < 0 && target != Names.UNKNOWN;
          boolean beside = isInput && (model.isDose(~target) || model.isConstant(~target));
          // R calls the index column of a file that it has read and saved again X.
          boolean isIndex = column == 0 && title.written().equals("X") && !names.isExact("X");
          boolean isOther =
              time.holds(column)
                  || column == label
                  || column == value
                  || column == side.position(NonmemRows.COMMENT)
                  || (side.holds(column) && !title.written().equals(title.stem()));
          return !isOther
              && !isIndex
              && (column < own || isInput)
              && (form == LongForm.NONE
                  || form == LongForm.NONMEM
                  || beside
                  || (form == LongForm.MEANS && isInput));
        };
    BitSet indexed = new BitSet();
    IntStream.range(0, titles.size())
        .filter(column -> names.target(titles.get(column).stem()) == Names.UNKNOWN)
        .filter(eligible)
        .forEach(
            column -> {
              ColumnTitle title = titles.get(column);
              names.requireUnambiguous(() -> place, title.written());
              indexed.set(column, holdsFamily(title, titles, names));
            });
    int[] targets = new ColumnTargets(place, titles, names).among(eligible);
    TableSchema schema =
        new TableSchema(
            titles,
            time,
            label,
            name,
            value,
            targets,
            side,
            indexed,
            read.stream().map(ColumnTitle::written).toList(),
            isNonmem);
    if (hints.timeColumn() == null) {
      choice.requireOne(schema);
    }
    return schema;
  }

  /** As for any quantity, a plain title comes before one with a unit. */
  private static boolean holdsFamily(ColumnTitle title, List<ColumnTitle> titles, Names names) {
    return title.stem().indexOf('[') < 0
        && names.overTables(title.stem()).isPresent()
        && title.bare().equals(title.stem())
        && titles.get(ColumnTitle.position(titles, title.stem())).written().equals(title.written());
  }

  boolean isUsed(int column) {
    return time.holds(column)
        || column == label
        || column == name
        || holdsValues(column)
        || side.holds(column);
  }

  boolean holdsValues(int column) {
    return column == value || targets[column] != Names.UNKNOWN || indexed.get(column);
  }

  IntStream valued() {
    return IntStream.range(0, width()).filter(this::holdsValues);
  }

  /** The columns that hold numbers. */
  IntStream numeric() {
    return IntStream.range(0, width()).filter(column -> time.holds(column) || holdsValues(column));
  }
}
