package io.gradmatch.data.read;

import io.gradmatch.model.Families;
import java.io.Serializable;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * The title of a column, taken apart: "conc_2 (mg/L)" has the stem conc, the replicate 2 and a
 * unit.
 *
 * @param bare without its unit
 * @param stem the model's name, if there is one in it
 * @param replicate -1 if it has no number
 */
record ColumnTitle(
    String written, String bare, String stem, String unit, int replicate, boolean isMean)
    implements Serializable {
  static final String SKIPPED = "(skipped)";

  private static final int MAX_LENGTH = 200;
  private static final String MEAN = "mean|avg|average";
  private static final String SPREAD =
      "sd|se|sem|std|stde?v|std\\.? ?dev|stderr|err|error|var|cv|ci";
  private static final String REPLICATE = "(?:replicate|repl?|r|trial|well)[ _.#-]*";
  private static final String SYMBOL =
      "(?:[pnuµμmk]?g|[pnuµμm]?mol|[pnuµμm]m|[nuµμmd]l|pp[mb]|pct|percent|%|cells|cfu|rfu|rlu|au|iu)";

  /** Each pattern has the rest of the title, and then what it takes off. */
  private static final Pattern BRACKETS =
      Pattern.compile("(?s)(.+?)\\s*[(\\[（]([^()\\[\\]（）]*(?:\\([^()]*\\)[^()\\[\\]]*)?)[)\\]）]");

  private static final Pattern UNIT_AFTER_MARK = Pattern.compile("(.+?)(?:, | / | in )(\\S+)");
  private static final Pattern BARE_UNIT =
      Pattern.compile(
          "(?iu)(.+?)[ _./,]+(" + SYMBOL + "(?:[ _./]*(?:per[ _.]*)?(?:" + SYMBOL + "|l))?)\\.?");
  private static final Pattern NUMBERED =
      Pattern.compile("(?i)(.+?)(?:[ _.#-]+" + REPLICATE + "|[ _.#-]*)(\\d{1,3}|(?<=[ _.-])[a-h])");
  private static final Pattern MEAN_LAST = Pattern.compile("(?i)(.+?)[ _.-]+(" + MEAN + ")");
  private static final Pattern MEAN_FIRST =
      Pattern.compile("(?i)(?:" + MEAN + ")(?: of)?[ _.-]+(.+)");
  private static final Pattern NUMBER_ALONE =
      Pattern.compile("(?i)(?:" + REPLICATE + "|#)?(\\d{1,3})");

  /** In brackets, these say that a column holds something else than the measurement. */
  private static final Pattern DERIVED =
      Pattern.compile(
          "(?i)(.*\\W)?("
              + SPREAD
              + "|n|deviation|uncertainty|lower|upper|minimum|max|maximum|log\\d*|ln"
              + "|fit|fitted|pred|predicted|model|sim|simulated|true|residuals?|flag)(\\W.*)?");

  /** The titles, with the names that the user has given in their place. */
  static List<ColumnTitle> asGiven(List<ColumnTitle> titles, Names names) {
    return IntStream.range(0, titles.size())
        .mapToObj(
            column ->
                names
                    .given(titles.get(column).written, column)
                    .map(
                        name ->
                            name.equals("skip") && !names.isExact(name)
                                ? of(SKIPPED, names)
                                : of(name, names))
                    .orElse(titles.get(column)))
        .toList();
  }

  static ColumnTitle of(String written, Names names) {
    return of(written, List.of(), names);
  }

  /**
   * Takes a title apart.
   *
   * @param below the cells under it in a header of several rows
   */
  static ColumnTitle of(String written, List<String> below, Names names) {
    ColumnTitle title = new ColumnTitle(written, written, written, "", -1, false);
    while (title.stem.length() < MAX_LENGTH && !names.knows(title.stem)) {
      Optional<ColumnTitle> shorter = title.peeled();
      if (shorter.isEmpty()) {
        break;
      }
      title = shorter.get();
    }
    for (String cell : below) {
      String inner = cell.replaceFirst("^[(\\[](.*)[)\\]]$", "$1");
      ColumnTitle other =
          names.knows(title.stem)
              ? new ColumnTitle(written + " " + cell, title.bare + " " + cell, "", "", -1, false)
              : title;
      title = title.qualified(title.stem, inner).orElse(other);
    }
    return title;
  }

  private Optional<ColumnTitle> peeled() {
    Matcher parts = BRACKETS.matcher(stem);
    if (parts.matches()) {
      // x[13] is a member that the model lacks.
      boolean index = stem.endsWith("]") && parts.group(2).matches("[-\\d, ]*");
      return index ? Optional.empty() : qualified(parts.group(1), parts.group(2).strip());
    }
    for (Pattern pattern : List.of(MEAN_LAST, BARE_UNIT, UNIT_AFTER_MARK)) {
      parts = pattern.matcher(stem);
      if (parts.matches()) {
        return qualified(parts.group(1), parts.group(2));
      }
    }
    parts = NUMBERED.matcher(stem);
    if (parts.matches() && replicate < 0) {
      char last = Character.toLowerCase(parts.group(2).charAt(0));
      return qualified(
          parts.group(1), last < 'a' ? parts.group(2) : Integer.toString(last - 'a' + 1));
    }
    parts = MEAN_FIRST.matcher(stem);
    return parts.matches() ? qualified(parts.group(1), "mean") : Optional.empty();
  }

  /** Empty if the word makes the column something else. */
  private Optional<ColumnTitle> qualified(String rest, String word) {
    Matcher number = NUMBER_ALONE.matcher(word);
    if (number.matches()) {
      return Optional.of(
          new ColumnTitle(written, bare, rest, unit, Integer.parseInt(number.group(1)), isMean));
    }
    if (word.matches("(?i)(" + MEAN + ")(\\s*(±|\\+/?-).*)?")) {
      return Optional.of(new ColumnTitle(written, bare, rest, unit, replicate, true));
    }
    return DERIVED.matcher(word).matches() && !word.contains("/")
        ? Optional.empty()
        : Optional.of(
            new ColumnTitle(
                written,
                bare.equals(stem) ? rest : bare,
                rest,
                unit.isEmpty() ? word : unit,
                replicate,
                isMean));
  }

  /** Whether a word under a title tells the columns of one measurement apart. */
  static boolean isSubheading(String word) {
    return NUMBER_ALONE.matcher(word).matches() || isMeanWord(word) || isSpreadWord(word);
  }

  static boolean isMeanWord(String word) {
    return word.toLowerCase(Locale.ROOT).matches(MEAN);
  }

  static boolean isSpreadWord(String word) {
    return word.toLowerCase(Locale.ROOT).matches(SPREAD + "|n");
  }

  /** The same for all ways to spell one unit. */
  String unitKey() {
    return Families.fold(unit).replace('μ', 'u').replaceAll("([ _./]|per)+", "/");
  }

  /** The column of this name, with or without a unit; -1 if there is none. */
  static int position(List<ColumnTitle> titles, String wanted) {
    int found = indexOf(titles.stream().map(ColumnTitle::written).toList(), wanted);
    return found >= 0 ? found : indexOf(titles.stream().map(ColumnTitle::bare).toList(), wanted);
  }

  private static int indexOf(List<String> names, String wanted) {
    int exact = names.indexOf(wanted);
    String folded = Families.fold(wanted).replace(' ', '_');
    return exact >= 0
        ? exact
        : IntStream.range(0, names.size())
            .filter(
                i ->
                    names.get(i).length() < MAX_LENGTH
                        && Families.fold(names.get(i)).replace(' ', '_').equals(folded))
            .findFirst()
            .orElse(-1);
  }

  /** As R and pandas leave the column of row numbers. */
  static boolean isUnnamed(String cell) {
    return cell.isEmpty() || cell.matches("Unnamed: \\d+|\\.\\.\\.\\d+|__index_level_\\d+__");
  }
}
