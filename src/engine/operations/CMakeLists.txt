owl_library(operations
  SOURCES aggregations.cpp conditions.cpp context.cpp definition_operations.cpp entity_tags.cpp
          executor.cpp fresh_name.cpp history_reads.cpp index_changes.cpp listings.cpp past_reads.cpp
          reads.cpp rights.cpp searches.cpp transaction.cpp writes.cpp
  PUBLIC owl_aggregates owl_constraints owl_readable_history owl_json owl_patch owl_schema
         owl_queries owl_shares owl_store)
