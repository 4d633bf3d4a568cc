owl_library(archive
  SOURCES byte_input.cpp container_cursor.cpp entry.cpp export.cpp fields.cpp import.cpp
          importer.cpp json_scanner.cpp loader.cpp other_formats.cpp record_reader.cpp
          records_hint.cpp text_input.cpp
  PUBLIC owl_operations
  PRIVATE owl_bson owl_disk_journal owl_json owl_oada ZLIB::ZLIB)
