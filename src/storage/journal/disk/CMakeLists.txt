pkg_check_modules(rocksdb REQUIRED IMPORTED_TARGET GLOBAL rocksdb)

owl_library(disk_journal
  SOURCES change_log.cpp contents.cpp cursor.cpp database.cpp diagnosis.cpp directory.cpp
          disk_journal.cpp durable_log.cpp inspection.cpp overlay.cpp recovery.cpp replica.cpp
          resource_table.cpp stored_history_index.cpp maintenance.cpp watermark.cpp write_behind.cpp
  PUBLIC owl_journal
  PRIVATE owl_log PkgConfig::rocksdb)
