pkg_check_modules(rocksdb REQUIRED IMPORTED_TARGET GLOBAL rocksdb)
pkg_check_modules(zstd REQUIRED IMPORTED_TARGET GLOBAL libzstd)

owl_library(disk_journal
  SOURCES change_finder.cpp change_log.cpp checkpoint.cpp contents.cpp cursor.cpp damage_report.cpp
          database.cpp diagnosis.cpp difference.cpp directory.cpp disk_journal.cpp downgrade.cpp
          durable_log.cpp index_catalog.cpp
          inspection.cpp maintenance.cpp overlay.cpp record_encoder.cpp recovery.cpp
          replica.cpp resource_row.cpp resource_table.cpp row_batch.cpp scrubber.cpp
          stored_history_index.cpp stored_texts.cpp watermark.cpp write_behind.cpp
  PUBLIC owl_journal
  PRIVATE owl_log PkgConfig::rocksdb PkgConfig::zstd)
