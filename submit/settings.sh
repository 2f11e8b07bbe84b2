# shellcheck shell=bash disable=SC2034,SC2154
# Spark's settings as the launcher must know them, since it starts the driver's JVM itself.
# From weak to strong: conf/spark-defaults.conf, the site's spark-defaults.conf, each
# --properties-file, --conf, and options such as --master.

# Appends the entries of a properties file to $settings, as KEY=VALUE.
read_properties() {
  local line entry='^([^=:[:space:]]+)[[:space:]]*[=:]?[[:space:]]*(.*)$'
  # shellcheck disable=SC2162 # A backslash escapes and joins lines here, as it does in Java.
  while read line || [[ -n $line ]]; do
    [[ ! $line =~ $entry ]] || settings+=("${BASH_REMATCH[1]}=${BASH_REMATCH[2]}")
  done < <(tr -d '\r' < "$1" | grep -av '^[[:space:]]*[#!]')
}

# Prints the strongest value of a key, and fails if it has none.
setting() {
  local i
  for ((i = ${#settings[@]} - 1; i >= 0; i--)); do
    if [[ ${settings[i]} == "$1="* ]]; then
      printf '%s\n' "${settings[i]#*=}"
      return
    fi
  done
  return 1
}

# Fills $settings from the user's $files, $confs and $flags, and $defaults with what those leave open.
read_settings() {
  local file entry ours site=${SPARK_CONF_DIR:-$SPARK_HOME/conf}/spark-defaults.conf
  settings=()
  read_properties "$home/conf/spark-defaults.conf"
  ours=(${settings[@]+"${settings[@]}"})
  settings=()
  [[ ! -f $site ]] || read_properties "$site"
  for file in ${files[@]+"${files[@]}"}; do
    [[ -f $file && -r $file ]] || fail 2 "--properties-file $file is not a file that can be read."
    read_properties "$file"
  done
  settings+=(${confs[@]+"${confs[@]}"} ${flags[@]+"${flags[@]}"})
  defaults=()
  for entry in ${ours[@]+"${ours[@]}"}; do
    setting "${entry%%=*}" > /dev/null || defaults+=(--conf "$entry")
  done
  settings=(${ours[@]+"${ours[@]}"} ${settings[@]+"${settings[@]}"})
  # Spark skips the site's file when it is given another.
  [[ ${#files[@]} -eq 0 || ! -f $site ]] || files=("$site" "${files[@]}")
}

# Spark takes one file. As --conf, the entries of the others would show their secrets to ps.
pass_properties_files() {
  [[ ${#files[@]} -gt 0 ]] || return 0
  local file joined=${files[0]}
  if [[ ${#files[@]} -gt 1 ]]; then
    joined=$(mktemp)
    for file in "${files[@]}"; do
      cat "$file" && printf '\n\n'
    done > "$joined"
    # On Linux an open file can be read without a name, so none is left behind.
    if [[ -d /proc/self/fd ]]; then
      exec 8< "$joined"
      rm "$joined"
      joined=/proc/self/fd/8
    fi
  fi
  defaults+=(--properties-file "$joined")
}

# The driver refuses this too, but only after a wait, and on most clusters only in its own log.
refuse_relative_results() {
  local word option='' lasting='^(/|[a-zA-Z][a-zA-Z0-9+.-]+:/)'
  for word in "$@"; do
    case $word in
      --out=* | --history=*) option=${word%%=*} word=${word#*=} ;;
    esac
    if [[ ($option == --out || $option == --history) && ! $word =~ $lasting ]]; then
      fail 2 "$option $word is a relative path, so in cluster deploy mode the result would be deleted with the \
driver's container. Give a path on shared storage, such as hdfs:///FOLDER or s3a://BUCKET/FOLDER, or use \
--deploy-mode client."
    fi
    option=$word
  done
}

require_yarn() {
  # Without the resource manager's address, Spark would try a default one for a quarter of an hour.
  [[ -f ${HADOOP_CONF_DIR:-}/yarn-site.xml || -f ${YARN_CONF_DIR:-}/yarn-site.xml ||
    ${settings[*]} == *spark.hadoop.yarn.resourcemanager.* ]] ||
    fail 2 "YARN needs its settings. Set HADOOP_CONF_DIR to the folder that has yarn-site.xml."
  local version='version "([0-9]+)'
  if [[ $SPARK_HOME == "$embedded" && $("$java" -version 2>&1) =~ $version ]] && ((BASH_REMATCH[1] > 22)); then
    fail 1 "the embedded Hadoop client does not run on Java ${BASH_REMATCH[1]}. Set JAVA_HOME to Java 17 or 21."
  fi
}

# Gives $jvm and $classpath what spark-submit gives a driver that runs on this machine.
apply_driver_settings() {
  local key value word
  [[ -z $memory ]] || jvm+=("-Xmx${memory%[bB]}")
  for key in defaultJavaOptions extraJavaOptions; do
    value=$(setting "spark.driver.$key") || continue
    # Java takes only one collector, and jvm.options has chosen one.
    [[ ! $value =~ \+Use(G1|Z|Serial|Shenandoah)GC ]] || jvm+=(-XX:-UseParallelGC)
    while read -r word; do
      [[ -z $word ]] || jvm+=("$word")
    done < <(xargs printf '%s\n' <<< "$value")
  done
  value=$(setting spark.driver.extraClassPath) || true
  classpath=${value:+$value:}$classpath
  value=$(setting spark.driver.extraLibraryPath) || true
  [[ -z $value ]] || export LD_LIBRARY_PATH=$value${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
}
