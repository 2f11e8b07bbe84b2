package io.gradmatch;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.gradmatch.support.Internal;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("io.gradmatch");

  @ParameterizedTest
  @CsvSource({
    "support,",
    "model,",
    "linalg,",
    "storage,",
    "data,model storage",
    "gp,linalg",
    "result,model data storage",
    "report,result",
    "ode,model data linalg gp result",
    "inference,model data linalg gp result",
    "spark,model data linalg inference result storage"
  })
  void aPackageUsesOnlyThoseBelowIt(String name, String allowed) {
    Set<String> used =
        CLASSES.stream()
            .filter(type -> type.getPackageName().startsWith("io.gradmatch." + name))
            .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
            .map(
                dependency ->
                    dependency.getTargetClass().getBaseComponentType().getPackageName() + ".")
            .filter(target -> target.startsWith("io.gradmatch."))
            .map(target -> target.split("\\.", -1)[2])
            .collect(Collectors.toSet());
    assertThat(used).isNotEmpty().isSubsetOf((name + " support " + allowed).split(" "));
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
