package io.gradmatch.importer.sbml;

import io.gradmatch.importer.Expression;
import io.gradmatch.importer.Place;
import io.gradmatch.support.Words;
import java.io.StringReader;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamConstants;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.jspecify.annotations.Nullable;

/**
 * An element of an SBML file. Notes, annotations and packages that only draw or group are left out.
 *
 * @param texts before, between and after its children
 */
record XmlElement(
    String name,
    Map<String, String> attributes,
    List<XmlElement> children,
    List<StringBuilder> texts,
    Place place) {
  private static final int MAX_DEPTH = 400;
  private static final int MAX_ELEMENTS = 2_000_000;
  private static final Set<String> REMARKS =
      Set.of("notes", "annotation", "annotation-xml", "message");
  private static final Set<String> HARMLESS = Set.of("layout", "render", "groups");
  private static final Pattern PACKAGE =
      Pattern.compile("http://www\\.sbml\\.org/sbml/level3/version\\d+/(\\w+)/version\\d+");

  /** The root. A document type is refused, so no entity is ever resolved. */
  static XmlElement parse(String file, String text) {
    XMLInputFactory factory = XMLInputFactory.newDefaultFactory();
    factory.setProperty(XMLInputFactory.SUPPORT_DTD, false);
    factory.setProperty(XMLInputFactory.IS_SUPPORTING_EXTERNAL_ENTITIES, false);
    try {
      return root(file, factory.createXMLStreamReader(new StringReader(text)));
    } catch (XMLStreamException broken) {
      throw new Place(file, broken.getLocation() == null ? 1 : broken.getLocation().getLineNumber())
          .error(
              "this is not well-formed XML: "
                  + Words.printable(
                      String.valueOf(broken.getMessage()).replaceFirst("(?s).*Message: ", ""))
                  + " Export the model again.");
    }
  }

  private static XmlElement root(String file, XMLStreamReader in) throws XMLStreamException {
    Deque<XmlElement> open = new ArrayDeque<>(List.of(of("", new Place(file, 1))));
    int skipped = 0;
    for (int elements = 0; in.hasNext(); ) {
      int event = in.next();
      if (event == XMLStreamConstants.START_ELEMENT) {
        Place place = new Place(file, in.getLocation().getLineNumber());
        if (open.size() + skipped > MAX_DEPTH || ++elements > MAX_ELEMENTS) {
          throw place.error(
              "this passes the limit of "
                  + Words.count(MAX_ELEMENTS, "element")
                  + " or of "
                  + MAX_DEPTH
                  + " levels of nesting. Write it in a smaller or flatter form.");
        }
        if (skipped > 0
            || REMARKS.contains(in.getLocalName())
            || isOfPackage(in.getNamespaceURI(), place)) {
          skipped++;
        } else {
          XmlElement element = of(in.getLocalName(), place);
          element.readAttributes(in);
          open.element().children.add(element);
          open.element().texts.add(new StringBuilder());
          open.push(element);
        }
      } else if (event == XMLStreamConstants.END_ELEMENT && skipped > 0) {
        skipped--;
      } else if (event == XMLStreamConstants.END_ELEMENT) {
        open.pop();
      } else if (skipped == 0
          && (event == XMLStreamConstants.CHARACTERS || event == XMLStreamConstants.CDATA)) {
        open.element().texts.get(open.element().children.size()).append(in.getText().strip());
      } else if (event == XMLStreamConstants.DTD) {
        throw new Place(file, in.getLocation().getLineNumber())
            .error(
                "SBML has no document type, and entities are not resolved. Remove the <!DOCTYPE>.");
      }
    }
    return open.element().children.get(0);
  }

  private static XmlElement of(String name, Place place) {
    return new XmlElement(
        name,
        new HashMap<>(),
        new ArrayList<>(),
        new ArrayList<>(List.of(new StringBuilder())),
        place);
  }

  /** The root only announces packages, which matters once they are used. */
  private void readAttributes(XMLStreamReader in) {
    for (int i = 0; i < in.getAttributeCount(); i++) {
      if (!in.getAttributeLocalName(i).equals("required")
          && !isOfPackage(in.getAttributeNamespace(i), place)) {
        attributes.put(in.getAttributeLocalName(i), in.getAttributeValue(i).strip());
      }
    }
  }

  /** Refuses a package that could change what the model means. */
  private static boolean isOfPackage(@Nullable String namespace, Place place) {
    Matcher name = PACKAGE.matcher(namespace == null ? "" : namespace);
    if (name.matches() && !HARMLESS.contains(name.group(1))) {
      throw place.unsupported(
          "the SBML package " + Words.quote(name.group(1)),
          "Flatten the model to SBML core, as libSBML's converters do.");
    }
    return name.matches();
  }

  String text() {
    return texts.get(0).toString();
  }

  Optional<String> attribute(String key) {
    return Optional.ofNullable(attributes.get(key));
  }

  String identifier(String key) {
    return place.identifier(
        "the " + key + " of this <" + name + ">", attributes.getOrDefault(key, ""));
  }

  Optional<Expression> number(String key) {
    return attribute(key)
        .map(text -> Expression.of(place.number("the " + key + " of this <" + name + ">", text)));
  }

  boolean flag(String key, boolean otherwise) {
    return switch (attributes.getOrDefault(key, Boolean.toString(otherwise))) {
      case "true", "1" -> true;
      case "false", "0" -> false;
      default ->
          throw place.error(
              "the "
                  + key
                  + " of this <"
                  + name
                  + "> is neither true nor false. Write one of the two.");
    };
  }

  Optional<XmlElement> child(String wanted) {
    return children.stream().filter(each -> each.name.equals(wanted)).findFirst();
  }

  /** Refuses a child of any other name, which would go unread. */
  XmlElement allowing(String... names) {
    for (XmlElement child : children) {
      if (!List.of(names).contains(child.name)) {
        throw child.place.unsupported(
            "<" + Words.printable(child.name) + "> within <" + name + ">",
            "Remove it, or correct its name.");
      }
    }
    return this;
  }

  /** The items of its lists of one name. */
  List<XmlElement> list(String list, String... items) {
    return children.stream()
        .filter(each -> each.name.equals(list))
        .flatMap(each -> each.allowing(items).children.stream())
        .toList();
  }
}
