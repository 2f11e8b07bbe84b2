package io.gradmatch.data.read;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.fasterxml.aalto.stax.InputFactoryImpl;
import io.gradmatch.data.files.Text;
import io.gradmatch.storage.Location;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.SequenceInputStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Scanner;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipFile;
import org.apache.commons.compress.utils.SeekableInMemoryByteChannel;

/**
 * The zip archive of a workbook, checked and made ready for the library that reads its cells.
 *
 * @param sheets by the id that the workbook has for each
 * @param awaitsCalculation whether it asks to be calculated when it is opened, as it does when a
 *     program has written it
 */
record WorkbookArchive(
    byte[] bytes,
    Map<String, SheetScan> sheets,
    boolean awaitsCalculation,
    boolean countsFrom1904) {
  private static final Pattern ISO_CELL =
      Pattern.compile("^(<(?:\\w+:)?c\\b[^>]*\\st\\s*=\\s*)[\"']d[\"']");

  static XMLInputFactory xml() {
    XMLInputFactory factory = new InputFactoryImpl();
    factory.setProperty(XMLInputFactory.SUPPORT_DTD, false);
    factory.setProperty(XMLInputFactory.IS_SUPPORTING_EXTERNAL_ENTITIES, false);
    return factory;
  }

  @SuppressWarnings("deprecation") // Spark 3.5 has no other way to open one.
  static WorkbookArchive of(Location file, byte[] bytes) throws IOException, XMLStreamException {
    try (ZipFile zip = new ZipFile(new SeekableInMemoryByteChannel(bytes))) {
      List<ZipArchiveEntry> entries = Collections.list(zip.getEntries());
      requireModestSize(file, zip, entries);
      Map<String, String> ids = new HashMap<>();
      List<String> flags = new ArrayList<>();
      List<String> epochs = new ArrayList<>();
      for (ZipArchiveEntry entry : entries) {
        if (entry.getName().matches("(?i).*workbook\\d*\\.xml(\\.rels)?")) {
          forEach(
              zip.getInputStream(entry),
              "calcPr",
              tag -> flags.add(Objects.toString(tag.getAttributeValue(null, "fullCalcOnLoad"))));
          forEach(
              zip.getInputStream(entry),
              "workbookPr",
              tag -> epochs.add(Objects.toString(tag.getAttributeValue(null, "date1904"))));
          forEach(
              zip.getInputStream(entry),
              "Relationship",
              tag -> {
                if (tag.getAttributeValue(null, "Type").endsWith("/worksheet")) {
                  ids.put(
                      lastName(tag.getAttributeValue(null, "Target")),
                      tag.getAttributeValue(null, "Id"));
                }
              });
        }
      }
      Map<String, SheetScan> sheets = new HashMap<>();
      Set<String> withIsoDates = new HashSet<>();
      for (ZipArchiveEntry entry : entries) {
        String id = ids.get(lastName(entry.getName()));
        if (id != null && !entry.getName().contains("chartsheets")) {
          SheetScan scan = SheetScan.of(zip.getInputStream(entry));
          sheets.put(id, scan);
          if (scan.hasIsoDates()) {
            withIsoDates.add(entry.getName());
          }
        }
      }
      return new WorkbookArchive(
          withIsoDates.isEmpty() ? bytes : withDatesAsText(zip, entries, withIsoDates),
          sheets,
          flags.contains("1") || flags.contains("true"),
          epochs.contains("1") || epochs.contains("true"));
    }
  }

  private static String lastName(String path) {
    return path.substring(path.lastIndexOf('/') + 1);
  }

  private static void forEach(InputStream part, String element, Consumer<XMLStreamReader> action)
      throws XMLStreamException {
    for (XMLStreamReader xml = xml().createXMLStreamReader(part); xml.hasNext(); ) {
      if (xml.next() == XMLStreamReader.START_ELEMENT && xml.getLocalName().equals(element)) {
        action.accept(xml);
      }
    }
  }

  /** The sizes that an archive states can lie, so its parts are unpacked and counted. */
  private static void requireModestSize(Location file, ZipFile zip, List<ZipArchiveEntry> entries)
      throws IOException {
    List<InputStream> parts = new ArrayList<>();
    for (ZipArchiveEntry entry : entries) {
      parts.add(zip.getInputStream(entry));
    }
    Text.limited(file, new SequenceInputStream(Collections.enumeration(parts)))
        .transferTo(OutputStream.nullOutputStream());
  }

  /**
   * The library fails on a cell of the type "d". Its value is ISO 8601 text, so it becomes text.
   */
  private static byte[] withDatesAsText(
      ZipFile zip, List<ZipArchiveEntry> entries, Set<String> sheets) throws IOException {
    ByteArrayOutputStream copy = new ByteArrayOutputStream();
    try (ZipOutputStream out = new ZipOutputStream(copy)) {
      out.setLevel(Deflater.BEST_SPEED);
      for (ZipArchiveEntry entry : entries) {
        out.putNextEntry(new ZipEntry(entry.getName()));
        InputStream part = zip.getInputStream(entry);
        if (sheets.contains(entry.getName())) {
          // Latin-1 keeps each byte as it is, and in XML a < always begins a tag.
          Scanner tags = new Scanner(part, ISO_8859_1).useDelimiter("(?=<)");
          while (tags.hasNext()) {
            out.write(ISO_CELL.matcher(tags.next()).replaceFirst("$1\"str\"").getBytes(ISO_8859_1));
          }
        } else {
          part.transferTo(out);
        }
      }
    }
    return copy.toByteArray();
  }
}
