package io.gradmatch.importer.petab;

import io.gradmatch.importer.ImportedModel;
import io.gradmatch.importer.Place;
import io.gradmatch.importer.sbml.SbmlReader;
import io.gradmatch.support.BadInputException;
import io.gradmatch.support.Words;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.composer.Composer;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.parser.ParserImpl;
import org.yaml.snakeyaml.reader.StreamReader;
import org.yaml.snakeyaml.resolver.Resolver;

/**
 * The YAML file of a PEtab problem, and the files that it names. No object is ever built from it.
 */
final class PetabFiles {
  final boolean isVersion1;

  private final String file;
  private final UnaryOperator<String> texts;
  private final Node root;

  /** The mappings that may name files: the root, and its one problem if it lists any. */
  private final List<Node> owners = new ArrayList<>();

  /** With a function that gives the text of a file. */
  PetabFiles(String file, UnaryOperator<String> texts) {
    this.file = file;
    this.texts = texts;
    root = parse(texts.apply(file));
    owners.add(root);
    owners.addAll(items("problems"));
    if (owners.size() > 2) {
      throw place(owners.get(2))
          .unsupported("several problems in one file", "Fit them one by one.");
    }
    String version = get(root, "format_version").map(this::text).orElse("");
    if (!version.matches("[12](\\.\\d+)*")) {
      throw place(root)
          .error(
              "this is no PEtab problem with a format_version of 1 or 2. Add that line, or give a"
                  + " model in gradmatch's language.");
    }
    isVersion1 = version.startsWith("1");
    for (NodeTuple extension : entries("extensions")) {
      if (!get(extension.getValueNode(), "required")
          .map(this::text)
          .orElse("true")
          .equalsIgnoreCase("false")) {
        throw place(extension.getKeyNode())
            .unsupported(
                "the PEtab extension " + Words.quote(text(extension.getKeyNode())), "Remove it.");
      }
    }
  }

  private Node parse(String text) {
    try {
      LoaderOptions limits = new LoaderOptions();
      Node node =
          new Composer(new ParserImpl(new StreamReader(text), limits), new Resolver(), limits)
              .getSingleNode();
      if (!(node instanceof MappingNode)) {
        throw new Place(file, 1)
            .error(
                "this is no PEtab problem. Give its YAML file, which lists the model and the"
                    + " tables.");
      }
      return node;
    } catch (YAMLException broken) {
      boolean marked = broken instanceof MarkedYAMLException own && own.getProblemMark() != null;
      throw new Place(
              file, marked ? ((MarkedYAMLException) broken).getProblemMark().getLine() + 1 : 1)
          .error(
              "this is not valid YAML: "
                  + Words.printable(
                      String.valueOf(
                          marked
                              ? ((MarkedYAMLException) broken).getProblem()
                              : broken.getMessage()))
                  + ". Correct it.");
    }
  }

  private Place place(Node node) {
    return new Place(file, node.getStartMark().getLine() + 1);
  }

  private String text(Node node) {
    if (!(node instanceof ScalarNode scalar)) {
      throw place(node).error("this must be one name or number, and no list. Correct it.");
    }
    return scalar.getValue();
  }

  private Optional<Node> get(Node owner, String key) {
    List<Node> found =
        !(owner instanceof MappingNode mapping)
            ? List.of()
            : mapping.getValue().stream()
                .filter(entry -> text(entry.getKeyNode()).equals(key))
                .map(NodeTuple::getValueNode)
                .toList();
    if (found.size() > 1) {
      throw place(found.get(1)).error(key + " occurs twice. Keep one.");
    }
    return found.stream()
        .filter(node -> !node.getTag().equals(org.yaml.snakeyaml.nodes.Tag.NULL))
        .findFirst();
  }

  /** A key's value, or the items of its list. */
  private List<Node> items(String key) {
    return owners.stream()
        .flatMap(owner -> get(owner, key).stream())
        .flatMap(
            node -> node instanceof SequenceNode list ? list.getValue().stream() : Stream.of(node))
        .toList();
  }

  private List<NodeTuple> entries(String key) {
    List<NodeTuple> entries = new ArrayList<>();
    for (Node node : items(key)) {
      if (!(node instanceof MappingNode mapping)) {
        throw place(node).error(key + " must hold names, each with its settings. Correct it.");
      }
      entries.addAll(mapping.getValue());
    }
    return entries;
  }

  /** A path counts from the folder of the YAML file, and stays on its storage. */
  private String path(Node node) {
    String written = text(node);
    if (written.isBlank() || written.matches("(?s)[A-Za-z][-+.\\w]+:.*|.*\\p{Cc}.*")) {
      throw place(node)
          .unsupported(
              "the location " + Words.quote(written),
              "Put the file beside this one, and give its name.");
    }
    return written.startsWith("/") ? written : file.replaceFirst("[^/\\\\]*$", "") + written;
  }

  private String read(Node node) {
    String path = path(node);
    try {
      return texts.apply(path);
    } catch (BadInputException unread) {
      throw place(node).error(String.valueOf(unread.getMessage()));
    }
  }

  ImportedModel model() {
    List<Node> locations = new ArrayList<>(items("sbml_files"));
    for (NodeTuple entry : entries("model_files")) {
      String language = get(entry.getValueNode(), "language").map(this::text).orElse("sbml");
      if (!language.equalsIgnoreCase("sbml")) {
        throw place(entry.getKeyNode())
            .unsupported("a model in the language " + Words.quote(language), "Export it as SBML.");
      }
      get(entry.getValueNode(), "location").ifPresent(locations::add);
    }
    if (locations.size() != 1) {
      throw place(root)
          .unsupported(
              "a problem with " + Words.count(locations.size(), "model"),
              "Name exactly one SBML file.");
    }
    return SbmlReader.read(path(locations.get(0)), read(locations.get(0)));
  }

  /** The rows of all tables of a kind, such as "measurement". */
  List<TsvRow> rows(String kind, String... required) {
    return Stream.of(kind + "_file", kind + "_files")
        .flatMap(key -> items(key).stream())
        .flatMap(node -> TsvRow.parse(path(node), read(node), required).stream())
        .toList();
  }

  /** The same for a kind that a problem cannot do without. */
  List<TsvRow> requiredRows(String kind, String... required) {
    List<TsvRow> rows = rows(kind, required);
    if (rows.isEmpty()) {
      throw place(root)
          .error(
              "the problem has no "
                  + kind
                  + ". List a table with at least one row under "
                  + kind
                  + "_files.");
    }
    return rows;
  }
}
