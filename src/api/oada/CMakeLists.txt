owl_library(oada
  SOURCES access.cpp accounts.cpp address.cpp api.cpp attempt.cpp changes.cpp editor.cpp guards.cpp
          head.cpp ids.cpp link_edits.cpp links.cpp open_resource.cpp plain_edits.cpp
          propagation.cpp reader.cpp reads.cpp rows.cpp scope.cpp location.cpp sync_entries.cpp view.cpp
          view_parse.cpp writes.cpp
  PUBLIC owl_accounts owl_operations
  PRIVATE owl_bson owl_regex)
add_subdirectory(sync)
