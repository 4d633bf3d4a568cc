add_library(layered_directory STATIC layered_directory.cpp)
target_link_libraries(layered_directory PUBLIC owl_disk_journal PRIVATE PkgConfig::rocksdb)
target_compile_options(layered_directory PRIVATE -O0)
add_executable(make_layered_directory make_layered_directory.cpp)
target_link_libraries(make_layered_directory PRIVATE layered_directory)

# The Damage and Migration tests open directories one after another, which takes ThreadSanitizer minutes.
owl_test(journal THREADED -Damage.*:Migration.*
  SOURCES cursor_test.cpp damage_test.cpp difference_test.cpp eviction_test.cpp fault_test.cpp
          faulty_file_system.cpp format_test.cpp harness.cpp history_test.cpp inspection_test.cpp
          migration_test.cpp recovery_test.cpp refusal_test.cpp
  LIBRARIES layered_directory owl_disk_journal owl_log owl_queries PkgConfig::rocksdb)
# It is the longest, so it starts first.
set_tests_properties(journal PROPERTIES COST 100)
