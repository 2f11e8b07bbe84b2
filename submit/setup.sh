# shellcheck shell=bash disable=SC2034,SC2154
# What the launcher does before a run: it finds Java, builds the jar, and archives classes.
# The launcher sets $home, and reads the variables that this file sets.

if [[ -f $home/pom.xml ]]; then
  lib=$home/target
  native=$lib/classes/io/gradmatch/linalg/native
else
  lib=$home/lib
  native=$lib/native
fi
jar=$lib/gradmatch.jar

fail() {
  echo "error: $2" >&2
  exit "$1"
}

find_java() {
  java=${JAVA_HOME:+$JAVA_HOME/bin/}java
  java=$(command -v "$java") || fail 1 "Java is missing. Install a JDK 17 or 21, or set JAVA_HOME."
}

# Runs a command while no other launcher prepares the same folder.
exclusively() {
  if command -v flock > /dev/null; then
    (flock 9 && "$@") 9< "$home/submit/setup.sh"
  else
    "$@"
  fi
}

is_stale() {
  [[ ! -f $jar || ! -d $lib/spark/jars || -f $lib/building ]] ||
    [[ -n $(find "$home/pom.xml" "$home/src/main" -type f -newer "$jar" -print -quit) ]]
}

build() {
  is_stale || return 0
  command -v mvn > /dev/null || fail 1 "Maven is missing, and gradmatch is not built yet. Install Maven 3.8 or later."
  echo "Building gradmatch. The first build downloads Spark, and takes a few minutes." >&2
  mkdir -p "$lib"
  # A build that is cut off leaves this mark, and so is done again.
  touch "$lib/building"
  if ! (cd "$home" && mvn -B -q -Dquick package) > "$lib/build.log" 2>&1 < /dev/null; then
    tail -n 30 "$lib/build.log" >&2
    fail 1 "the build failed. The whole log is in $lib/build.log."
  fi
  touch "$jar"
  rm "$lib/building"
}

build_if_stale() {
  if [[ -f $home/pom.xml ]] && is_stale; then
    exclusively build || exit
  fi
}

has_archive() {
  [[ $class_archive.made -nt $jar && $class_archive.made -nt $java && ! $SPARK_HOME/jars -nt $class_archive.made ]]
}

record_classes() {
  has_archive && return
  echo "Preparing a fast start. This happens once." >&2
  local scratch
  scratch=$(mktemp -d)
  rm -f "$class_archive"*
  find "$lib" -maxdepth 1 -name 'classes-*.jsa*' ! -newer "$jar" -exec rm -f {} +
  SPARK_LOCAL_IP=127.0.0.1 "$java" "@$home/conf/jvm.options" "${properties[@]}" -XX:TieredStopAtLevel=1 \
    "-XX:ArchiveClassesAtExit=$class_archive.new" -cp "$SPARK_HOME/jars/*:$jar" \
    org.apache.spark.deploy.SparkSubmit --conf spark.ui.enabled=false --class io.gradmatch.cli.WarmUp \
    "$jar" "$scratch" > /dev/null 2>&1 < /dev/null && mv "$class_archive.new" "$class_archive"
  # Without an archive the start is only slower, so a failure is not tried again.
  touch "$class_archive.made"
  rm -rf "$scratch"
}

# An AppCDS archive of the classes that a fit loads halves the start. It suits one JVM, one Spark and one path.
archive_classes() {
  class_archive=$lib/classes-$(cksum <<< "$java $home $SPARK_HOME" | cut -d ' ' -f 1).jsa
  if [[ -w $lib ]] && ! has_archive; then
    exclusively record_classes || true
  fi
}

# The embedded S3 connector's jars, if another Spark lacks its own and has the same Hadoop.
s3_connector_for() {
  local ours=("$lib"/spark/jars/hadoop-aws-*.jar) theirs=("$1"/jars/hadoop-aws-*.jar)
  if [[ ! -f ${theirs[0]} && -f $1/jars/hadoop-client-api-${ours[0]##*/hadoop-aws-} ]]; then
    local IFS=, jars=("$lib"/s3/*.jar)
    echo "${jars[*]}"
  fi
}
