package io.gradmatch.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.gradmatch.ode.Times;
import io.gradmatch.testing.InWorkspace;
import io.gradmatch.testing.Outcome;
import io.gradmatch.testing.Workspace;
import java.io.File;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.logging.Level;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.openqa.selenium.By;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.logging.LogType;

/** The pages in a real Chromium. */
class ReportIT extends InWorkspace {
  private static ChromeDriver browser;

  private static Optional<File> onPath(String... names) {
    return Stream.of(System.getenv("PATH").split(File.pathSeparator))
        .flatMap(folder -> Stream.of(names).map(name -> new File(folder, name)))
        .filter(File::canExecute)
        .findFirst();
  }

  @BeforeAll
  static void openBrowser() {
    Optional<File> driver = onPath("chromedriver");
    Optional<File> chromium = onPath("chromium", "chromium-browser", "google-chrome");
    assumeTrue(
        driver.isPresent() && chromium.isPresent(),
        "skipped: Chromium and its driver are not installed");
    ChromeOptions options =
        new ChromeOptions()
            .setBinary(chromium.get())
            .addArguments(
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--disable-dev-shm-usage");
    if (System.getProperty("user.name").equals("root")) {
      options.addArguments("--no-sandbox");
    }
    browser =
        new ChromeDriver(
            new ChromeDriverService.Builder().usingDriverExecutable(driver.get()).build(), options);
  }

  @AfterAll
  static void closeBrowser() {
    Optional.ofNullable(browser).ifPresent(ChromeDriver::quit);
  }

  private static void open(Outcome outcome, int width, String scheme) {
    browser.executeCdpCommand(
        "Emulation.setDeviceMetricsOverride",
        Map.of("width", width, "height", 900, "deviceScaleFactor", 1, "mobile", false));
    browser.executeCdpCommand(
        "Emulation.setEmulatedMedia",
        Map.of("features", List.of(Map.of("name", "prefers-color-scheme", "value", scheme))));
    browser.get(outcome.folder().resolve("report.html").toUri().toString());
    assertThat(browser.manage().logs().get(LogType.BROWSER).getAll())
        .noneMatch(entry -> entry.getLevel().equals(Level.SEVERE));
    assertThat(browser.executeScript("return document.documentElement.scrollWidth <= innerWidth"))
        .isEqualTo(true);
    assertThat(browser.executeScript("return performance.getEntriesByType('resource').length"))
        .isEqualTo(0L);
    assertThat(
            browser.executeScript(
                "return [...document.querySelectorAll('canvas')].every(c =>"
                    + " c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(v =>"
                    + " v))"))
        .isEqualTo(true);
  }

  private static List<String> texts(String selector) {
    return browser.findElements(By.cssSelector(selector)).stream()
        .map(WebElement::getText)
        .toList();
  }

  @ParameterizedTest
  @CsvSource({"1200,light,255", "360,dark,18"})
  void aSmallFitShowsItsVerdictFirst(int width, String scheme, String red) {
    open(
        work.withOutput("", "fit", "datasets/sir/sir.model", "datasets/sir/outbreak.xlsx")
            .succeeded(),
        width,
        scheme);
    assertThat(texts("h2")).hasSize(5).first().asString().startsWith("The model fits the data");
    assertThat(texts("#state-plots figcaption")).containsExactly("S (hidden)", "I");
    assertThat(texts(".correlations tbody td")).hasSize(3);
    assertThat(browser.findElement(By.tagName("body")).getCssValue("background-color"))
        .startsWith("rgba(" + red);
  }

  @Test
  void aPetabProblemShowsEachConditionItsStartsAndItsProfiles() {
    open(
        work.withOutput("--profile --starts 8", "fit", "datasets/receptor/receptor.yaml")
            .succeeded(),
        1200,
        "light");
    assertThat(texts("#condition option")).containsExactly("high", "low");
    List<String> high = texts("#condition-plots figcaption");
    browser.findElements(By.cssSelector("#condition option")).get(1).click();
    assertThat(texts("#condition-plots figcaption"))
        .hasSize(4)
        .isNotEqualTo(high)
        .anyMatch(text -> text.endsWith("at steady state"));
    assertThat(texts("#convergence-plots figcaption"))
        .singleElement()
        .asString()
        .startsWith("The cost that each start reached");
    assertThat(texts("#profile-plots figcaption")).hasSize(8);
  }

  @Test
  void namesFromFilesStayText() {
    String label = "</script><img src=x onerror=document.title=1>{{model}}";
    String data =
        Workspace.decay("0:8:33", 0.1)
            .replace("\n", "," + label + ",1\n")
            .replaceFirst("x,.*", "x,Run,<b>bold</b>");
    open(
        work.fit("experiment Run # </pre><b>\nparam k per experiment\nstate x\nx' = -k * x", data)
            .succeeded(),
        1200,
        "light");
    assertThat(browser.findElements(By.cssSelector("img, b"))).isEmpty();
    assertThat(texts("#parameters tbody th")).containsExactly("k[" + label + "]");
    assertThat(texts("#verdict li")).singleElement().asString().contains("<b>bold</b>");
  }

  @Test
  void aLargeFitHasAHeatMapAndASearch() {
    Outcome fit =
        work.fit(Workspace.dataset("lorenz96"), work.ring(140, 1), "--set K=140").succeeded();
    open(fit, 1200, "light");
    assertThat(texts("#state-plots figcaption")).hasSize(12);
    browser.findElement(By.id("search")).sendKeys("x[137]");
    assertThat(texts("#found figcaption")).singleElement().asString().startsWith("x[137]");
    Number drawn =
        (Number)
            browser.executeScript(
                "return Chart.getChart(document.querySelector('#found"
                    + " canvas')).data.datasets.find(set => set.label == 'estimate').data[0].y");
    assertThat(drawn.doubleValue()).isCloseTo(fit.state("x[137]").at(0, "mean"), within(0.1));
  }

  @Test
  void aBenchmarkPlotsSizeAndHistory() {
    open(
        work.withOutput("--only lotka-volterra*mean-field", "benchmark", "quick").succeeded(),
        1200,
        "light");
    assertThat(texts("figcaption"))
        .containsExactly(
            "Seconds for a fit", "RMSE of the states", "Seconds for a fit", "RMSE of the states");
  }

  @Test
  void aPopulationShowsItsChecksAndEachSubjectsDoses() {
    String model =
        "experiment id\n"
            + "param k, V0, omega > 0\n"
            + "param V ~ lognormal(log(V0), omega) per experiment\n"
            + "state x\n"
            + "x(0) = 0\n"
            + "dose amt into x\n"
            + "x' = -k * x\n"
            + "observe c = x / V";
    Path doses = work.file("doses.csv", "time,amt\n0,10\n3,10\n");
    Path data =
        work.simulated(
            model,
            "--set k=0.4,V0=2,omega=0.3 --times 1:8:8 --noise-sd 0.2 --hide x --experiments 12"
                + " --inputs "
                + doses);
    open(work.fit(model, data, "").succeeded(), 1200, "light");
    assertThat(texts("#population-plots figcaption"))
        .hasSize(4)
        .first()
        .isEqualTo("c: visual predictive check");
    assertThat(
            drawn(
                "#condition-plots",
                "data.datasets.find(set => set.label === 'dose').data.map(dose => dose.x)"))
        .isEqualTo(List.of(0L, 3L));
    assertThat(
            (Long)
                drawn(
                    "#condition-plots",
                    "data.datasets.find(set => set.label === 'prediction').data.length"))
        .isGreaterThan(50);
  }

  private static Object drawn(String plots, String part) {
    return browser.executeScript(
        "return Chart.getChart(document.querySelector('" + plots + " canvas'))." + part);
  }

  @Test
  void datedSitesHaveAMapAScenarioItsBaselineAndABacktestItsSkill() {
    Path sites = work.file("sites.csv", "site,Lon,Lat\na,5,50\nb,6,51\n");
    String model =
        "table site from \""
            + sites.getFileName()
            + "\"\nparam k > 0\nstate x[site]\nx[s]' = -k * x[s] for s in site";
    String data =
        Workspace.table(
                "date,x[a],x[b]",
                Times.parse("0:240:25"),
                0.01,
                day -> 10 * Math.exp(-day / 100),
                day -> 5 * Math.exp(-day / 100))
            .lines()
            .map(
                row ->
                    row.startsWith("date")
                        ? row
                        : LocalDate.of(2024, 1, 15)
                                .plusDays((long) Double.parseDouble(row.split(",")[0]))
                            + row.substring(row.indexOf(',')))
            .collect(Collectors.joining("\n"));
    Outcome fit = work.fit(model, data).succeeded();
    open(
        work.withOutput("--until 2024-12-31 --set k=0.05", "predict", fit.folder()).succeeded(),
        1200,
        "light");
    assertThat(drawn("#state-plots", "scales.x.ticks.map(tick => tick.label)"))
        .isEqualTo(List.of("2024-03", "2024-05", "2024-07", "2024-09", "2024-11"));
    assertThat(
            (Double)
                drawn(
                    "#state-plots",
                    "data.datasets.find(set => set.label.startsWith('without')).data.at(-1).y"))
        .isCloseTo(10 * Math.exp(-3.51), withinPercentage(5));
    assertThat(drawn("#map-plots", "data.datasets[0].data.map(site => site.y)"))
        .isEqualTo(List.of(50L, 51L));
    assertThat(texts("#map-moment")).containsExactly("2024-09-11");
    open(
        work.withOutput(
                "--origins 150:200:2 --horizon 30",
                "backtest",
                work.file("sites.model", model),
                work.file("sites-data.csv", data))
            .succeeded(),
        360,
        "dark");
    assertThat(texts("#verdict h2")).containsExactly("The model beats persistence at 3 of 3 leads");
    assertThat(texts("#scores tbody th")).containsExactly("10", "20", "30");
  }
}
