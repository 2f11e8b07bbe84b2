/** Files on the local disk, HDFS and S3, and folders that are replaced safely. */
@Internal
@NullMarked
package io.gradmatch.storage;

import io.gradmatch.support.Internal;
import org.jspecify.annotations.NullMarked;
