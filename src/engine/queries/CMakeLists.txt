owl_library(queries
  SOURCES field_index.cpp index_maintenance.cpp index_scan.cpp index_walk.cpp indexes.cpp
          memory_share.cpp page_token.cpp plan.cpp plan_run.cpp query.cpp results.cpp row_stream.cpp
          run_file.cpp search.cpp sort_buffer.cpp sorter.cpp temp_file.cpp
  PUBLIC owl_rules owl_filter owl_store
  PRIVATE owl_json PkgConfig::sodium)
