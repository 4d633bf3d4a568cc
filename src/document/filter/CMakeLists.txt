owl_library(filter
  SOURCES checks.cpp collation.cpp evaluate.cpp field.cpp filter.cpp key.cpp kind.cpp
          parse_condition.cpp path.cpp projection.cpp ranges.cpp sort.cpp sort_key.cpp
  PUBLIC owl_bson owl_json owl_regex
  PRIVATE PkgConfig::icu)
