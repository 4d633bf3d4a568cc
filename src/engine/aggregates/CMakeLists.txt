owl_library(aggregates
  SOURCES aggregation.cpp decimal_sum.cpp field_reader.cpp group.cpp groups.cpp minimum.cpp
  PUBLIC owl_queries
  PRIVATE owl_json)
