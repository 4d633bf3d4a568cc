owl_library(queries
  SOURCES candidate_text.cpp collection_access.cpp field_index.cpp index_bounds.cpp
          index_definition.cpp index_maintenance.cpp index_scan.cpp index_table.cpp index_walk.cpp
          indexes.cpp memory_share.cpp page_token.cpp plan.cpp plan_run.cpp prepared_keys.cpp
          query.cpp results.cpp row_stream.cpp run_file.cpp scope.cpp scope_scan.cpp scope_walk.cpp
          search.cpp sort_buffer.cpp sorter.cpp subtree_sweep.cpp temp_file.cpp
  PUBLIC owl_rules owl_filter owl_store owl_text
  PRIVATE owl_json PkgConfig::sodium)
add_subdirectory(text)
