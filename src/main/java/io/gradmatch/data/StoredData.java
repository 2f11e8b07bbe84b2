package io.gradmatch.data;

import io.gradmatch.model.Model;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * One part of the data as a result folder holds it, in the encoding of {@link DataOutputStream}.
 * Five lists follow its signature, each after its length: what the times are, the units, each
 * experiment's earliest row, the series, and the doses. Columns go by name, and dates are days
 * since 1970.
 */
public final class StoredData {

  private static final String SIGNATURE = "gradmatch data 1";

  private interface Writer<T> {
    void write(T item) throws IOException;
  }

  private record Dosed(String label, int input, DoseRow row) {}

  private StoredData() {}

  private static <T> void writeAll(DataOutputStream out, Collection<T> items, Writer<T> each)
      throws IOException {
    out.writeInt(items.size());
    for (T item : items) {
      each.write(item);
    }
  }

  public static void write(ParsedSplit read, Model model, DateOrder order, OutputStream stream)
      throws IOException {
    ParsedSplit part =
        read.summary().times().areDates()
            ? read.keeping(model, order, (label, target, time) -> true)
            : read;
    DataSummary summary = part.summary();
    DataOutputStream out = new DataOutputStream(stream);
    out.writeUTF(SIGNATURE);
    writeAll(out, summary.times().names(), out::writeUTF);
    writeAll(
        out,
        summary.reading().units().entrySet(),
        unit -> {
          out.writeUTF(unit.getKey());
          out.writeUTF(unit.getValue());
        });
    writeAll(
        out,
        summary.experiments().entrySet(),
        each -> {
          out.writeUTF(each.getKey());
          out.writeDouble(each.getValue().earliest.getOrDefault(order, Double.NaN));
        });
    writeAll(
        out,
        part.withInputs(),
        raw -> {
          out.writeUTF(raw.label());
          out.writeBoolean(raw.target() < 0);
          out.writeUTF(
              raw.target() < 0
                  ? model.inputs().name(~raw.target())
                  : model.quantities().names().name(raw.target()));
          raw.series().write(out);
        });
    List<Dosed> doses = new ArrayList<>();
    summary
        .experiments()
        .forEach(
            (label, notes) ->
                notes.doses.forEach(
                    (input, rows) -> rows.forEach(row -> doses.add(new Dosed(label, input, row)))));
    writeAll(
        out,
        doses,
        dose -> {
          out.writeUTF(dose.label);
          out.writeUTF(model.inputs().name(dose.input));
          write(dose.row, out);
        });
    out.flush();
  }

  private static void write(DoseRow row, DataOutputStream out) throws IOException {
    out.writeDouble(row.time());
    out.writeLong(row.order());
    out.writeDouble(row.amount());
    out.writeDouble(row.rate());
    out.writeDouble(row.interval());
    out.writeInt(row.repeats());
    out.writeUTF(row.steady().name());
    out.writeBoolean(row.resets());
    out.writeUTF(row.compartment() == null ? "" : row.compartment().text());
  }

  /** The part that a stream holds, where {@code place} names it in messages. */
  public static ParsedSplit read(Model model, InputStream stream, String place) throws IOException {
    DataInputStream in = new DataInputStream(new BufferedInputStream(stream));
    if (!in.readUTF().equals(SIGNATURE)) {
      throw new IOException("it holds no data that this gradmatch can read");
    }
    ParsedSplit part = new ParsedSplit(new ArrayList<>(), new DataSummary());
    DataSummary summary = part.summary();
    for (int left = in.readInt(); left > 0; left--) {
      summary.times().saw(in.readUTF(), place);
    }
    for (int left = in.readInt(); left > 0; left--) {
      summary.reading().sawUnit(in.readUTF(), in.readUTF(), place);
    }
    for (int left = in.readInt(); left > 0; left--) {
      DataSummary.ExperimentSummary notes = summary.notes(in.readUTF());
      double earliest = in.readDouble();
      Stream.of(DateOrder.values())
          .filter(any -> !Double.isNaN(earliest))
          .forEach(order -> notes.earliest.put(order, earliest));
    }
    for (int left = in.readInt(); left > 0; left--) {
      String label = in.readUTF();
      int target =
          in.readBoolean()
              ? ~model.inputs().find(in.readUTF())
              : model.quantities().names().find(in.readUTF());
      part.add(model, new RawSeries(label, target, Series.read(in)));
    }
    for (int left = in.readInt(); left > 0; left--) {
      summary.add(in.readUTF(), model.inputs().find(in.readUTF()), readDose(in, place));
    }
    return part;
  }

  private static DoseRow readDose(DataInputStream in, String place) throws IOException {
    return new DoseRow(
        in.readDouble(),
        in.readLong(),
        in.readDouble(),
        in.readDouble(),
        in.readDouble(),
        in.readInt(),
        DoseRow.Steady.valueOf(in.readUTF()),
        in.readBoolean(),
        Optional.of(in.readUTF())
            .filter(text -> !text.isEmpty())
            .map(text -> new DoseRow.Named(text, place))
            .orElse(null),
        -1);
  }
}
