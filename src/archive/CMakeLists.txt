owl_library(archive
  SOURCES entry.cpp export.cpp import.cpp json_scanner.cpp loader.cpp record_reader.cpp
          text_input.cpp
  PUBLIC owl_ops
  PRIVATE owl_disk_journal owl_json owl_oada)
