owl_test(journal
  SOURCES fault_test.cpp faulty_file_system.cpp format_test.cpp harness.cpp history_test.cpp
          inspection_test.cpp recovery_test.cpp refusal_test.cpp
  LIBRARIES owl_disk_journal owl_log PkgConfig::rocksdb)
