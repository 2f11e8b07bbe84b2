package io.gradmatch.importer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Table;
import io.gradmatch.testing.Workspace;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** SBML models against closed forms, and what is refused. */
class SbmlTest extends InWorkspace {
  private static final String TIME =
      "<csymbol definitionURL='http://www.sbml.org/sbml/symbols/time'>t</csymbol>";
  private static final String CELL =
      "<listOfCompartments><compartment id='cell' size='2'/></listOfCompartments>\n";

  private static String math(String content) {
    return "<math xmlns='http://www.w3.org/1998/Math/MathML'>" + content + "</math>";
  }

  private static String apply(String op, String... arguments) {
    return "<apply><"
        + op
        + "/>"
        + Stream.of(arguments)
            .map(
                each ->
                    each.startsWith("<")
                        ? each
                        : each.matches("[-\\d.]+")
                            ? "<cn>" + each + "</cn>"
                            : "<ci>" + each + "</ci>")
            .collect(Collectors.joining())
        + "</apply>";
  }

  private static String event(String attributes, String trigger, String variable, String value) {
    return "<event><trigger "
        + attributes
        + ">"
        + math(trigger)
        + "</trigger><listOfEventAssignments><eventAssignment variable='"
        + variable
        + "'>"
        + math(value)
        + "</eventAssignment></listOfEventAssignments></event>";
  }

  private Path sbml(String content) {
    return work.file(
        "model.xml",
        "<sbml xmlns='http://www.sbml.org/sbml/level3/version2/core' level='3' version='2'>\n"
            + "<model>\n"
            + content
            + "</model></sbml>");
  }

  private Outcome simulate(String content) {
    return work.withOutput("--times 0:4:5", "simulate", sbml(content));
  }

  private Table truth(String content) {
    return Table.read(simulate(content).succeeded().folder().resolve("truth.csv"));
  }

  @Test
  void aRateIsAnAmountAndASpeciesIsWhatFormulasRead() {
    Table truth =
        truth(
            "<listOfFunctionDefinitions><functionDefinition id='f'>"
                + math(
                    "<lambda><bvar><ci>a</ci></bvar><bvar><ci>k</ci></bvar>"
                        + apply("times", "a", "k")
                        + "</lambda>")
                + "</functionDefinition></listOfFunctionDefinitions>"
                + CELL
                + "<listOfSpecies><species id='A' compartment='cell' initialAmount='6'/><species"
                + " id='t' compartment='cell' initialConcentration='1' hasOnlySubstanceUnits='true'"
                + " conversionFactor='k'/></listOfSpecies><listOfParameters><parameter id='k'"
                + " value='10'/></listOfParameters><listOfReactions><reaction"
                + " id='r'><listOfReactants><speciesReference"
                + " species='A'/></listOfReactants><listOfProducts><speciesReference species='t'"
                + " stoichiometry='3'/></listOfProducts><kineticLaw>"
                + math("<apply><ci>f</ci><ci>k</ci><ci>A</ci></apply>")
                + "<listOfLocalParameters><localParameter id='k'"
                + " value='0.5'/></listOfLocalParameters></kineticLaw></reaction></listOfReactions>");
    assertThat(truth.at(4, "A")).isCloseTo(3 * Math.exp(-1), within(1e-8));
    assertThat(truth.at(4, "t")).isCloseTo(2 + 30 * 6 * (1 - Math.exp(-1)), within(1e-6));
    assertThat(truth.numbers("k")).containsOnly(10);
    assertThat(truth.numbers("cell")).containsOnly(2);
  }

  @Test
  void aGrowingCompartmentDilutesItsSpecies() {
    Table truth =
        truth(
            CELL
                + "<listOfSpecies><species id='A' compartment='cell'"
                + " initialConcentration='3'/></listOfSpecies><listOfParameters><parameter"
                + " id='slope'/></listOfParameters><listOfRules><rateRule variable='cell'>"
                + math("<cn>1</cn>")
                + "</rateRule><assignmentRule variable='slope'>"
                + math(
                    "<apply><csymbol"
                        + " definitionURL='http://www.sbml.org/sbml/symbols/rateOf'>r</csymbol><ci>A</ci></apply>")
                + "</assignmentRule></listOfRules>");
    assertThat(truth.at(4, "A")).isCloseTo(1, within(1e-8));
    assertThat(truth.at(4, "slope")).isCloseTo(-6.0 / 36, within(1e-8));
  }

  private static String symbol(String name, String arguments) {
    return "<apply><csymbol definitionURL='http://www.sbml.org/sbml/symbols/"
        + name
        + "'/>"
        + arguments
        + "</apply>";
  }

  private static String delayed(String formula) {
    return "<listOfParameters><parameter id='x' value='1'/><parameter id='y'/></listOfParameters>"
        + "<listOfRules><rateRule variable='x'>"
        + math(apply("minus", symbol("delay", "<ci>x</ci><cn>1</cn>")))
        + "</rateRule><assignmentRule variable='y'>"
        + math(symbol("delay", formula + "<cn>2</cn>"))
        + "</assignmentRule></listOfRules>";
  }

  @Test
  void aDelayReadsTheFirstValueBeforeTheStartAndRefusesAnotherPast() {
    Table truth = truth(delayed(apply("plus", "x", TIME)));
    assertThat(truth.numbers("x"))
        .containsExactly(new double[] {1, 0, -0.5, -1.0 / 6, 5.0 / 24}, within(1e-7));
    assertThat(truth.numbers("y")).containsExactly(new double[] {-1, 0, 1, 1, 1.5}, within(1e-7));
    simulate(delayed(symbol("rateOf", "<ci>x</ci>"))).refused("the rate of x");
    simulate(
            delayed("<ci>x</ci>")
                + "<listOfInitialAssignments><initialAssignment symbol='x'>"
                + math(apply("cos", TIME))
                + "</initialAssignment></listOfInitialAssignments>")
        .refused("initial assignment reads the time");
  }

  @Test
  void eventsComeBeforeTheOutputAtTheirTimeAndReadTheSameValues() {
    Table truth =
        truth(
            "<listOfParameters><parameter id='a' value='1'/><parameter id='b' value='2'/><parameter"
                + " id='c' value='0'/><parameter id='d'"
                + " value='0'/></listOfParameters><listOfEvents>"
                + event("", apply("geq", TIME, "2"), "a", "<ci>b</ci>")
                + event("", apply("eq", TIME, "2"), "b", "<ci>a</ci>")
                + event("initialValue='false'", apply("lt", TIME, "1"), "c", "<cn>5</cn>")
                + event(
                    "",
                    apply("or", apply("lt", TIME, "1"), apply("gt", TIME, "3")),
                    "d",
                    apply("plus", "d", "1"))
                + "</listOfEvents>");
    assertThat(truth.numbers("a")).containsExactly(1, 1, 2, 2, 2);
    assertThat(truth.numbers("b")).containsExactly(2, 2, 1, 1, 1);
    assertThat(truth.numbers("c")).containsOnly(5);
    assertThat(truth.numbers("d")).containsExactly(0, 0, 0, 0, 1);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "<listOfRules><algebraicRule/></listOfRules>|algebraicRule",
        "<listOfReactions><reaction id='r' fast='true'/></listOfReactions>|fast reaction",
        "<listOfEvents><event><delay><math><cn>1</cn></math></delay></event></listOfEvents>|<delay>",
        "<listOfEvents><event><priority><math><cn>1</cn></math></priority></event></listOfEvents>|<priority>",
        "<c:listOfPorts xmlns:c='http://www.sbml.org/sbml/level3/version1/comp/version1'/>|'comp'",
        "<listOfRules><rateRule variable='cell'><math><apply><csymbol"
            + " definitionURL='x/delay'/><cn>1</cn></apply></math></rateRule></listOfRules>|'delay'",
        "<listOfRules><assignmentRule"
            + " variable='cell'><math><ci>cel</ci></math></assignmentRule></listOfRules>|Did you"
            + " mean 'cell'",
        "<listOfParameters><parameter id='x&#10;state y' value='1'/></listOfParameters>|no"
            + " identifier",
        "<listOfParameters><parameter id='k'/></listOfParameters>|k has no value",
        "<listOfSpecis/>|listOfSpecis"
      })
  void whatIsNotSupportedIsRefusedByNameAndLine(String content, String word) {
    simulate(CELL + content).refused("model.xml:4", word);
  }

  @Test
  void entitiesAreNotResolvedAndNestingIsLimited() {
    Path secret = work.file("secret.txt", "classified");
    Outcome entity =
        work.withOutput(
                "--times 0:1:2",
                "simulate",
                work.file(
                    "entity.xml",
                    "<!DOCTYPE sbml [<!ENTITY e SYSTEM '"
                        + secret.toUri()
                        + "'>]><sbml level='3'><model>&e;</model></sbml>"))
            .refused("DOCTYPE");
    assertThat(entity.err()).doesNotContain("classified");
    simulate("<a>".repeat(100_000)).refused("nesting");
    simulate(
            "<listOfFunctionDefinitions><functionDefinition id='f'>"
                + math("<lambda><apply><ci>f</ci></apply></lambda>")
                + "</functionDefinition></listOfFunctionDefinitions>"
                + CELL
                + "<listOfRules><rateRule variable='cell'>"
                + math("<apply><ci>f</ci></apply>")
                + "</rateRule></listOfRules>")
        .refused("calls itself");
  }

  @Test
  void namedValuesAreEstimatedFromOrdinaryData() {
    String model = "datasets/receptor/receptor.xml";
    Path data =
        work.withOutput(
                "--set k_on=0.4,k_in=0.1 --times 0:20:41 --noise-sd 0.02 --hide free",
                "simulate",
                model)
            .succeeded()
            .folder()
            .resolve("data.csv");
    Outcome fit = work.withOutput("--estimate k_on,k_in,free", "fit", model, data).succeeded();
    assertThat(fit.mean("k_on")).isCloseTo(0.4, within(0.01));
    assertThat(fit.mean("k_in")).isCloseTo(0.1, within(0.003));
    assertThat(fit.mean("free_0")).isCloseTo(10, within(0.2));
    Path text =
        work.withOutput("--estimate k_on,k_in,free", "convert", model)
            .succeeded()
            .folder()
            .resolve("receptor.model");
    assertThat(Workspace.text(text))
        .contains("state free, bound, inside", "let binding = cell * k_on * ligand * free");
    work.withOutput("", "fit", text, data).succeeded().hasNumbersOf(fit, 0);
    work.withOutput("", "fit", model, data).refused("--estimate");
    work.withOutput("--estimate k_of", "fit", model, data).refused("Did you mean 'k_o");
  }
}
