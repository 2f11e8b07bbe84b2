package io.gradmatch.spark;

import com.esotericsoftware.kryo.Kryo;
import io.gradmatch.data.Column;
import io.gradmatch.data.RawSeries;
import io.gradmatch.data.Series;
import java.util.ArrayList;
import java.util.stream.Stream;
import org.apache.spark.serializer.KryoRegistrator;

/** Registers with Kryo all that gradmatch sends. Spark settings name this class. */
public final class Registrator implements KryoRegistrator {
  @Override
  public void registerClasses(Kryo kryo) {
    Stream.of(
            Serialized.class,
            Serialized[].class,
            JobBroadcast.class,
            Boundary.class,
            PartitionResult.class,
            PartitionResult[].class,
            Rows.class,
            Rows[].class,
            Column.class,
            Column[].class,
            RawSeries.class,
            RawSeries[].class,
            Series.class,
            double[].class,
            double[][].class,
            double[][][].class,
            long[].class,
            Object[].class,
            ArrayList.class)
        .forEach(kryo::register);
  }
}
