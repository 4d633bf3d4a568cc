add_library(layered_directory STATIC layered_directory.cpp)
target_link_libraries(layered_directory PUBLIC owl_disk_journal PRIVATE PkgConfig::rocksdb)
target_compile_options(layered_directory PRIVATE -O0)
add_executable(make_layered_directory make_layered_directory.cpp)
target_link_libraries(make_layered_directory PRIVATE layered_directory)

owl_test(journal THREADED
  SOURCES cursor_test.cpp damage_test.cpp fault_test.cpp faulty_file_system.cpp format_test.cpp
          harness.cpp history_test.cpp inspection_test.cpp recovery_test.cpp refusal_test.cpp
  LIBRARIES layered_directory owl_disk_journal owl_log PkgConfig::rocksdb)
if(OWLDB_SANITIZE STREQUAL "thread")
  # These open damaged directories one after another, which takes minutes in this build.
  set_tests_properties(journal PROPERTIES ENVIRONMENT "GTEST_FILTER=-Damage.*")
endif()
