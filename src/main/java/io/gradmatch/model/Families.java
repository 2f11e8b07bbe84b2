package io.gradmatch.model;

import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** Families that share one numbering of their members: all states, say. */
public final class Families {

  private final List<Family> families = new ArrayList<>();
  private final Map<String, Family> byName = new HashMap<>();
  private final Map<String, List<Family>> byFoldedName = new HashMap<>();
  private int size;

  Families() {}

  /** A later family of the same name hides the earlier from look-ups by name. */
  void add(Family family) {
    families.add(family);
    Family hidden = byName.put(family.name(), family);
    List<Family> alike =
        byFoldedName.computeIfAbsent(fold(family.name()), name -> new ArrayList<>());
    alike.remove(hidden);
    alike.add(family);
    size += family.size();
  }

  /** The number of members of all families. */
  public int size() {
    return size;
  }

  public List<Family> all() {
    return Collections.unmodifiableList(families);
  }

  public String name(int member) {
    return familyOf(member).memberName(member);
  }

  public Family familyOf(int member) {
    return families.get(familyIndex(member));
  }

  public int familyIndex(int member) {
    int low = 0;
    int high = families.size() - 1;
    while (low < high) {
      int middle = (low + high + 1) >>> 1;
      if (families.get(middle).first() <= member) {
        low = middle;
      } else {
        high = middle - 1;
      }
    }
    return low;
  }

  public Optional<Family> family(String name) {
    return Optional.ofNullable(byName.get(name));
  }

  /** The member with this name, such as "u[3, 4]", or -1. */
  public int find(String name) {
    // The name of a correlation holds brackets of its own.
    if (byName.containsKey(name) && name.endsWith("]")) {
      return byName.get(name).first();
    }
    int[] found = find(name, stem -> family(stem).stream().toList());
    return found.length == 0 ? -1 : found[0];
  }

  private static int[] find(String name, Function<String, List<Family>> candidates) {
    int open = name.endsWith("]") ? name.indexOf('[') : -1;
    return candidates.apply(open < 0 ? name : name.substring(0, open).stripTrailing()).stream()
        .mapToInt(
            family ->
                open < 0
                    ? family.exactMember(new double[0])
                    : family.parse(name.substring(open + 1, name.length() - 1)))
        .filter(member -> member >= 0)
        .toArray();
  }

  /** All members with this name when letter case is ignored. */
  public int[] findIgnoringCase(String name) {
    return find(name, stem -> byFoldedName.getOrDefault(fold(stem), List.of()));
  }

  /** Makes names equal that look equal, such as the micro sign and mu. */
  public static String fold(String name) {
    return Normalizer.normalize(name, Normalizer.Form.NFKC).toLowerCase(Locale.ROOT);
  }
}
