package io.gradmatch.storage;

import io.gradmatch.support.BadInputException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.compression.CompressionCodecFactory;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.hadoop.util.HadoopCodecs;
import org.brotli.dec.BrotliInputStream;

/** Parquet's own codecs, and Brotli, for which it expects a native library that Spark lacks. */
final class ParquetCodecs implements CompressionCodecFactory {
  private final CompressionCodecFactory builtIn = HadoopCodecs.newFactory(0);
  private final Location file;

  ParquetCodecs(Location file) {
    this.file = file;
  }

  @Override
  public BytesInputCompressor getCompressor(CompressionCodecName codec) {
    return builtIn.getCompressor(codec);
  }

  @Override
  public BytesInputDecompressor getDecompressor(CompressionCodecName codec) {
    if (codec == CompressionCodecName.BROTLI) {
      return new Brotli();
    }
    try {
      return builtIn.getDecompressor(codec);
    } catch (RuntimeException missing) {
      throw new BadInputException(
          file
              + " is compressed with "
              + codec
              + ", for which no library is installed. Write it with Snappy, gzip or Zstandard.");
    }
  }

  @Override
  public void release() {
    builtIn.release();
  }

  private static final class Brotli implements BytesInputDecompressor {
    @Override
    public BytesInput decompress(BytesInput packed, int size) throws IOException {
      try (InputStream in = new BrotliInputStream(packed.toInputStream())) {
        return BytesInput.from(in.readNBytes(size));
      }
    }

    @Override
    public void decompress(ByteBuffer input, int packedSize, ByteBuffer output, int size)
        throws IOException {
      byte[] packed = new byte[packedSize];
      input.get(packed);
      output.put(decompress(BytesInput.from(packed), size).toInputStream().readAllBytes());
    }

    @Override
    public void release() {
      // Each page has a decoder of its own, which is closed with it.
    }
  }
}
