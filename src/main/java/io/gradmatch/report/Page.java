package io.gradmatch.report;

import com.github.mustachejava.DefaultMustacheFactory;
import io.gradmatch.result.Json;
import io.gradmatch.support.Resources;
import io.gradmatch.support.Version;
import java.io.StringReader;
import java.io.StringWriter;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One offline page: a template that escapes all text, with its data and scripts inside it. */
public final class Page {
  private Page() {}

  /**
   * Renders a page.
   *
   * @param kind names the body's template and its script
   * @param text what the template shows
   * @param data what the script draws
   * @param parts further scripts, which that one uses
   */
  public static String html(
      String kind, Map<String, Object> text, Map<String, Object> data, String... parts) {
    String template =
        Resources.text(Page.class, "page.html")
            .replace("{{>body}}", Resources.text(Page.class, kind + ".html"));
    Map<String, Object> scope = new HashMap<>(text);
    scope.put("version", Version.text());
    scope.put("style", Resources.text(Page.class, "page.css"));
    // No "<" is left, so no name can end the script element.
    scope.put("data", Json.compact(data).replace("<", "\\u003c"));
    scope.put(
        "script",
        Stream.of(List.of("chart.umd", "charts"), List.of(parts), List.of(kind))
            .flatMap(List::stream)
            .map(name -> name + ".js")
            .map(
                name ->
                    Resources.text(Page.class, name).replaceFirst("//# sourceMappingURL=\\S*", ""))
            .collect(Collectors.joining("\n")));
    StringWriter page = new StringWriter();
    new DefaultMustacheFactory().compile(new StringReader(template), kind).execute(page, scope);
    return page.toString();
  }
}
