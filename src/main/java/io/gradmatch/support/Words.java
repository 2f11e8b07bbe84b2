package io.gradmatch.support;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Wording that messages share. */
public final class Words {
  private static final int LISTED = 8;
  private static final int QUOTED = 60;

  private Words() {}

  /** "1 state", "1,000 states". */
  public static String count(long count, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", count, noun, count == 1 ? "" : "s");
  }

  /** "a, b and c"; a long list ends in "and 12 more". */
  public static String list(Collection<String> names) {
    return list(names.stream().limit(LISTED).toList(), names.size());
  }

  /** Lists the first few of {@code total} names. */
  public static String list(List<String> first, long total) {
    List<String> shown = new ArrayList<>(first.subList(0, Math.min(first.size(), LISTED)));
    if (total > shown.size()) {
      shown.add(String.format(Locale.ROOT, "%,d more", total - shown.size()));
    }
    int last = shown.size() - 1;
    return last < 1
        ? String.join("", shown)
        : String.join(", ", shown.subList(0, last)) + " and " + shown.get(last);
  }

  /** The user's text in quotes, cut short, with nothing that a terminal would act on. */
  public static String quote(String text) {
    return "'" + printable(text.length() > QUOTED ? text.substring(0, QUOTED) + "..." : text) + "'";
  }

  public static String printable(String text) {
    return text.replaceAll("\\p{Cc}", " ");
  }

  public static String megabytes(double bytes) {
    return String.format(Locale.ROOT, "%,.0f MB", bytes / (1 << 20));
  }

  /** A number for people, to six significant digits. */
  public static String number(double value) {
    return number(value, 6);
  }

  public static String number(double value, int digits) {
    if (!Double.isFinite(value)) {
      return Double.toString(value);
    }
    BigDecimal rounded =
        BigDecimal.valueOf(value).round(new MathContext(digits)).stripTrailingZeros();
    double size = Math.abs(value);
    if (size == 0 || (size >= 1e-4 && size < 1e9)) {
      return rounded.toPlainString();
    }
    return String.format(Locale.ROOT, "%." + (rounded.precision() - 1) + "e", rounded);
  }

  /** " Did you mean 'x'?" for the nearest candidate, or nothing if none is near. */
  public static String suggestion(String unknown, Collection<String> candidates) {
    return nearest(unknown, candidates)
        .filter(name -> distance(unknown, name) <= Math.max(1, unknown.length() / 2))
        .map(name -> " Did you mean " + quote(name) + "?")
        .orElse("");
  }

  public static Optional<String> nearest(String unknown, Collection<String> candidates) {
    return candidates.stream().min(Comparator.comparingInt(name -> distance(unknown, name)));
  }

  /** Edit distance without regard to case. Swapping two neighbours counts as one edit. */
  private static int distance(String first, String second) {
    String a = first.substring(0, Math.min(first.length(), QUOTED)).toLowerCase(Locale.ROOT);
    String b = second.substring(0, Math.min(second.length(), QUOTED)).toLowerCase(Locale.ROOT);
    int[][] cost = new int[a.length() + 1][b.length() + 1];
    for (int i = 0; i <= a.length(); i++) {
      for (int j = 0; j <= b.length(); j++) {
        if (i == 0 || j == 0) {
          cost[i][j] = i + j;
          continue;
        }
        int replace = cost[i - 1][j - 1] + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        cost[i][j] = Math.min(replace, 1 + Math.min(cost[i - 1][j], cost[i][j - 1]));
        if (i > 1
            && j > 1
            && a.charAt(i - 1) == b.charAt(j - 2)
            && a.charAt(i - 2) == b.charAt(j - 1)) {
          cost[i][j] = Math.min(cost[i][j], cost[i - 2][j - 2] + 1);
        }
      }
    }
    return cost[a.length()][b.length()];
  }
}
