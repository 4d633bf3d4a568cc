owl_test(history THREADED *
  SOURCES change_search_test.cpp fixture.cpp history_reads_test.cpp resume_test.cpp
          rewind_test.cpp
  LIBRARIES PkgConfig::rocksdb owl_disk_journal owl_log owl_operations owl_streams)
