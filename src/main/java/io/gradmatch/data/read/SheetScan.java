package io.gradmatch.data.read;

import java.io.InputStream;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.dhatim.fastexcel.reader.CellAddress;
import org.dhatim.fastexcel.reader.CellRangeAddress;

/**
 * What a sheet's XML says that the library which reads its cells does not pass on.
 *
 * @param calculated the columns in which some formula has a stored result other than 0
 * @param hasIsoDates whether any cell has the type "d"
 */
record SheetScan(List<CellRangeAddress> merged, BitSet calculated, boolean hasIsoDates) {
  static SheetScan of(InputStream sheet) throws XMLStreamException {
    XMLStreamReader xml = WorkbookArchive.xml().createXMLStreamReader(sheet);
    List<CellRangeAddress> merged = new ArrayList<>();
    BitSet calculated = new BitSet();
    boolean hasIsoDates = false;
    boolean isFormula = false;
    String address = "";
    String type = "";
    while (xml.hasNext()) {
      if (xml.next() != XMLStreamReader.START_ELEMENT) {
        continue;
      }
      switch (xml.getLocalName()) {
        case "c" -> {
          address = Objects.toString(xml.getAttributeValue(null, "r"), "A1");
          type = Objects.toString(xml.getAttributeValue(null, "t"), "");
          hasIsoDates |= type.equals("d");
          isFormula = false;
        }
        case "f" -> isFormula = true;
        case "v" -> {
          // An empty text is a result, as of IF(A1="", "", A1).
          if (isFormula && (type.equals("str") || !xml.getElementText().matches("(0(\\.0*)?)?"))) {
            calculated.set(new CellAddress(address).getColumn());
          }
        }
        case "mergeCell" ->
            merged.add(CellRangeAddress.valueOf(xml.getAttributeValue(null, "ref")));
        default -> {}
      }
    }
    return new SheetScan(merged, calculated, hasIsoDates);
  }
}
