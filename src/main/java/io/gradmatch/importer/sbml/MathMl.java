package io.gradmatch.importer.sbml;

import io.gradmatch.importer.Expression;
import io.gradmatch.importer.Functions;
import io.gradmatch.importer.ImportedModel;
import io.gradmatch.model.syntax.ModelLimits;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Reads the MathML of SBML. Calls of the model's own functions are written out. */
final class MathMl {
  /** The value that SBML Level 3 fixes. */
  private static final double AVOGADRO = 6.02214179e23;

  private static final int MAX_CALLS = 100_000;
  private static final int MAX_DEPTH = 500;

  private final ImportedModel model;
  private final Map<String, XmlElement> functions = new HashMap<>();
  private int calls;
  private int depth;

  MathMl(ImportedModel model) {
    this.model = model;
  }

  void define(XmlElement function) {
    function
        .child("math")
        .flatMap(math -> math.children().stream().findFirst())
        .map(MathMl::withoutSemantics)
        .ifPresent(lambda -> functions.put(function.identifier("id"), lambda));
  }

  /** The formula of an element. Empty if it has none, which SBML reads as no effect. */
  Optional<Expression> of(XmlElement owner, Map<String, Expression> bound) {
    Optional<XmlElement> math = owner.child("math").filter(each -> !each.children().isEmpty());
    return math.map(each -> read(only(each), bound));
  }

  private static XmlElement only(XmlElement parent) {
    if (parent.children().size() != 1) {
      throw parent
          .place()
          .error("this <" + parent.name() + "> must hold exactly one formula. Correct it.");
    }
    return parent.children().get(0);
  }

  private static XmlElement withoutSemantics(XmlElement node) {
    return node.name().equals("semantics") ? withoutSemantics(only(node)) : node;
  }

  private Expression read(XmlElement element, Map<String, Expression> bound) {
    XmlElement node = withoutSemantics(element);
    if (++depth > MAX_DEPTH) {
      throw node.place()
          .error(
              "this is nested too deeply, or a function calls itself. Write it in a flatter form.");
    }
    Expression result =
        switch (node.name()) {
          case "ci" ->
              bound.containsKey(node.text())
                  ? bound.get(node.text())
                  : model.require(node.text(), node.place()).name();
          case "cn" -> Expression.of(number(node));
          case "csymbol" -> symbol(node);
          case "true" -> Expression.ONE;
          case "false" -> Expression.ZERO;
          case "pi" -> Expression.of(Math.PI);
          case "exponentiale" -> Expression.of(Math.E);
          case "piecewise" -> piecewise(node, bound);
          case "apply" -> apply(node, bound);
          default ->
              throw node.place()
                  .unsupported(
                      "<" + Words.printable(node.name()) + "> in a formula",
                      "Write it with finite numbers and ordinary functions.");
        };
    depth--;
    if (result.size() > ModelLimits.OPERATIONS) {
      throw node.place()
          .error(
              "written out, this passes the limit of "
                  + Words.count(ModelLimits.OPERATIONS, "operation")
                  + ". Shorten it.");
    }
    return result;
  }

  private static double number(XmlElement node) {
    String type = node.attribute("type").orElse("real");
    boolean hasTwoParts = type.equals("e-notation") || type.equals("rational");
    if (!node.attribute("base").orElse("10").equals("10")
        || node.children().size() != (hasTwoParts ? 1 : 0)) {
      throw node.place().unsupported("this form of <cn>", "Write a decimal number.");
    }
    String second = hasTwoParts ? node.texts().get(1).toString() : "";
    double value =
        type.equals("rational")
            ? node.place().number("this numerator", node.text())
                / node.place().number("this denominator", second)
            : node.place()
                .number("this <cn>", hasTwoParts ? node.text() + "e" + second : node.text());
    return node.place().number("this <cn>", Double.toString(value));
  }

  private static String meaning(XmlElement symbol) {
    return symbol.attribute("definitionURL").orElse("").replaceFirst(".*/", "");
  }

  private static Expression symbol(XmlElement node) {
    return switch (meaning(node)) {
      case "time" -> Expression.TIME;
      case "avogadro" -> Expression.of(AVOGADRO);
      default ->
          throw node.place()
              .unsupported(
                  "the symbol " + Words.quote(meaning(node)), "Write the formula without it.");
    };
  }

  private Expression piecewise(XmlElement node, Map<String, Expression> bound) {
    List<Expression> parts = new ArrayList<>();
    for (XmlElement piece : node.allowing("piece", "otherwise").children()) {
      if (parts.size() % 2 == 1
          || piece.children().size() != (piece.name().equals("piece") ? 2 : 1)) {
        throw piece
            .place()
            .error(
                "a <piece> holds a value and a condition, and an <otherwise> comes last with one"
                    + " value. Correct it.");
      }
      piece.children().forEach(part -> parts.add(read(part, bound)));
    }
    if (parts.size() > 2 * ModelLimits.NESTING) {
      throw node.place().error(ModelLimits.tooDeep());
    }
    return builtIn(node, "piecewise", parts);
  }

  private Expression apply(XmlElement node, Map<String, Expression> bound) {
    if (node.children().isEmpty()) {
      throw node.place().error("this <apply> is empty. Give it an operator.");
    }
    XmlElement head = node.children().get(0);
    if (node.children().size() == 1 && Set.of("apply", "piecewise").contains(head.name())) {
      return read(head, bound);
    }
    List<Expression> arguments = new ArrayList<>();
    String qualifier =
        head.name().equals("log") ? "logbase" : head.name().equals("root") ? "degree" : "";
    for (XmlElement argument : node.children().subList(1, node.children().size())) {
      if (!argument.name().equals(qualifier)) {
        arguments.add(read(argument, bound));
      }
    }
    if (!qualifier.isEmpty()) {
      arguments.add(
          node.child(qualifier)
              .map(each -> read(only(each), bound))
              .orElse(Expression.of(qualifier.equals("degree") ? 2 : 10)));
    }
    if (head.name().equals("csymbol")
        && meaning(head).equals("rateOf")
        && arguments.size() == 1
        && arguments.get(0).isName()) {
      return Expression.rateOf(arguments.get(0).text());
    }
    if (head.name().equals("csymbol") && meaning(head).equals("delay") && arguments.size() == 2) {
      return Expression.apply(Expression.DELAY, arguments);
    }
    return switch (head.name()) {
      case "ci" -> call(head, arguments);
      case "csymbol" ->
          throw head.place()
              .unsupported(
                  "this use of the symbol " + Words.quote(meaning(head)),
                  "Write the formula without it.");
      default -> builtIn(head, head.name(), arguments);
    };
  }

  private static Expression builtIn(XmlElement node, String name, List<Expression> arguments) {
    return Functions.call(name, arguments)
        .orElseThrow(
            () ->
                node.place()
                    .unsupported(
                        "<"
                            + Words.printable(name)
                            + "> with "
                            + Words.count(arguments.size(), "argument"),
                        "Correct the formula."));
  }

  private Expression call(XmlElement name, List<Expression> arguments) {
    XmlElement lambda = functions.get(name.text());
    if (lambda == null || lambda.children().size() != arguments.size() + 1) {
      throw name.place()
          .error(
              "the model defines no function "
                  + Words.quote(name.text())
                  + " of "
                  + Words.count(arguments.size(), "argument")
                  + ". Define it, or correct the call.");
    }
    if (++calls > MAX_CALLS) {
      throw name.place()
          .error(
              "the model passes the limit of "
                  + Words.count(MAX_CALLS, "call")
                  + " of its functions. Let them call each other less.");
    }
    Map<String, Expression> bound = new HashMap<>();
    for (int i = 0; i < arguments.size(); i++) {
      bound.put(only(lambda.children().get(i)).text(), arguments.get(i));
    }
    return read(lambda.children().get(arguments.size()), bound);
  }
}
