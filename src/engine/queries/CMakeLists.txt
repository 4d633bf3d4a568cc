owl_library(queries
  SOURCES field_index.cpp index_maintenance.cpp index_walk.cpp indexes.cpp page_token.cpp plan.cpp query.cpp results.cpp
          row_stream.cpp
  PUBLIC owl_rules owl_filter owl_store
  PRIVATE owl_json PkgConfig::sodium)
