package io.gradmatch.storage;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.function.Consumer;
import org.apache.hadoop.conf.Configuration;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.ParquetWriter;
import org.apache.parquet.hadoop.example.ExampleParquetWriter;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.io.DelegatingSeekableInputStream;
import org.apache.parquet.io.InputFile;
import org.apache.parquet.io.OutputFile;
import org.apache.parquet.io.PositionOutputStream;
import org.apache.parquet.io.SeekableInputStream;
import org.apache.parquet.schema.MessageType;

/** Parquet's own reader and writer on a location. They work on the driver as on an executor. */
public final class ParquetFiles {
  /** Small enough for a reader to share a file out among tasks. */
  private static final long ROW_GROUP_BYTES = 16L << 20;

  private ParquetFiles() {}

  public static ParquetFileReader reader(Location file) throws IOException {
    return ParquetFileReader.open(
        new StoredInput(file),
        ParquetReadOptions.builder().withCodecFactory(new ParquetCodecs(file)).build());
  }

  /** Writes the rows that the source hands over. */
  public static void write(Location file, MessageType schema, Consumer<Consumer<Group>> source) {
    try (ParquetWriter<Group> writer =
        ExampleParquetWriter.builder(new Writable(file))
            .withConf(new Configuration(false))
            .withType(schema)
            .withCompressionCodec(CompressionCodecName.SNAPPY)
            .withRowGroupSize(ROW_GROUP_BYTES)
            .build()) {
      source.accept(
          row -> {
            try {
              writer.write(row);
            } catch (IOException problem) {
              throw file.failure("write", problem);
            }
          });
    } catch (IOException problem) {
      throw file.failure("write", problem);
    }
  }

  private record StoredInput(Location file) implements InputFile {
    @Override
    public long getLength() {
      return file.size();
    }

    @Override
    public SeekableInputStream newStream() throws IOException {
      Location.SeekableStream in = file.open();
      return new DelegatingSeekableInputStream(in) {
        @Override
        public long getPos() throws IOException {
          return in.position();
        }

        @Override
        public void seek(long position) throws IOException {
          in.seek(position);
        }
      };
    }
  }

  private record Writable(Location file) implements OutputFile {
    @Override
    public PositionOutputStream create(long blockSize) throws IOException {
      return new Counting(new BufferedOutputStream(file.create(), 1 << 16));
    }

    @Override
    public PositionOutputStream createOrOverwrite(long blockSize) throws IOException {
      return create(blockSize);
    }

    @Override
    public boolean supportsBlockSize() {
      return false;
    }

    @Override
    public long defaultBlockSize() {
      return 0;
    }
  }

  private static final class Counting extends PositionOutputStream {
    private final OutputStream out;
    private long position;

    Counting(OutputStream out) {
      this.out = out;
    }

    @Override
    public long getPos() {
      return position;
    }

    @Override
    public void write(int value) throws IOException {
      out.write(value);
      position++;
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      out.write(bytes, offset, length);
      position += length;
    }

    @Override
    public void close() throws IOException {
      out.close();
    }
  }
}
