package io.gradmatch;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.gradmatch.support.Internal;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ArchitectureTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("io.gradmatch");

  /** Each package, and those that it may use beside support. A dot stands for the public API. */
  private static final String ALLOWED =
      """
      support:
      simd:
      linalg: simd
      storage:
      optim: linalg
      observation: linalg
      model.expr:
      model.syntax: model.expr observation
      model: model.expr model.syntax observation simd
      data: model observation
      data.files: data model storage
      data.read: data data.files model observation storage
      importer: model model.syntax
      importer.sbml: importer model model.syntax
      importer.petab: data importer importer.sbml model model.syntax
      gp: linalg
      result: data linalg model observation storage
      result.diagnostics: model observation result
      ode: data linalg model model.expr observation result
      report: data linalg model observation result
      inference.plan: data gp linalg model observation optim result
      inference.block: data gp inference.plan linalg model observation optim result
      inference.objective: data gp inference.block inference.plan linalg model observation
      inference.linear: gp inference.block inference.objective inference.plan linalg model optim
      inference.restart: data gp inference.block inference.linear inference.objective \
      inference.plan linalg model observation optim
      inference.sweeps: data gp inference.block inference.linear inference.objective \
      inference.plan inference.restart linalg model observation optim
      inference.smoother: data gp inference.block inference.plan linalg model observation ode optim \
          result
      inference.meanfield: data gp inference.block inference.plan linalg model observation optim
      inference.posterior: data gp inference.block inference.plan linalg model observation ode \
      result
      inference.integrated: data gp inference.block inference.plan inference.posterior linalg model \
      observation ode optim result result.diagnostics
      spark: data data.read gp inference.block inference.plan inference.smoother linalg model result storage
      run: data data.files data.read gp inference.block inference.meanfield inference.plan \
      inference.integrated inference.posterior inference.smoother \
      inference.sweeps linalg model observation ode optim report result result.diagnostics \
      importer importer.petab importer.sbml simd spark storage
      .: data data.read gp inference.plan model report result run spark storage
      bench: data data.files data.read gp inference.plan linalg model observation ode report result run \
      spark storage
      cli: . bench data data.read importer model ode result run spark storage
      """;

  private static Stream<String> rows() {
    return ALLOWED.lines();
  }

  private static String shortName(JavaClass type) {
    String name = type.getBaseComponentType().getPackageName();
    return name.equals("io.gradmatch") ? "." : name.replace("io.gradmatch.", "");
  }

  @ParameterizedTest
  @MethodSource("rows")
  void aPackageUsesOnlyThoseInItsRow(String row) {
    String name = row.split(":", -1)[0];
    Set<String> used =
        CLASSES.stream()
            .filter(type -> shortName(type).equals(name))
            .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
            .map(dependency -> dependency.getTargetClass().getBaseComponentType())
            .filter(target -> target.getPackageName().startsWith("io.gradmatch"))
            .map(ArchitectureTest::shortName)
            .collect(Collectors.toSet());
    assertThat(used).isNotEmpty().isSubsetOf((row.replace(":", "") + " support").split(" "));
  }

  @Test
  void everyPackageHasARow() {
    assertThat(rows().map(row -> row.split(":", -1)[0]))
        .hasSameElementsAs(CLASSES.stream().map(ArchitectureTest::shortName).toList());
  }

  @Test
  void packagesFormNoCycle() {
    slices().matching("io.gradmatch.(**)").should().beFreeOfCycles().check(CLASSES);
  }

  @Test
  void theNumericalCoreKnowsNothingOfRdds() {
    noClasses()
        .that()
        .resideOutsideOfPackages("io.gradmatch", "io.gradmatch.spark")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "org.apache.spark.api..", "org.apache.spark.rdd..", "org.apache.spark.sql..")
        .check(CLASSES);
    noClasses().should().dependOnClassesThat().resideInAPackage("breeze..").check(CLASSES);
  }

  @Test
  void everyPackageButTheApiIsMarkedInternal() {
    assertThat(
            CLASSES.stream()
                .map(type -> type.getPackage())
                .filter(each -> !each.isAnnotatedWith(Internal.class))
                .map(each -> each.getName())
                .distinct())
        .containsExactly("io.gradmatch");
  }
}
