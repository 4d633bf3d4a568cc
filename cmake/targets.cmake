# owl_library(<name> [PRECOMPILED actors|none] SOURCES ... [PUBLIC ...] [PRIVATE ...]) makes the
# library owl_<name> of one folder. By default it uses the precompiled standard headers.
function(owl_library name)
  cmake_parse_arguments(arg "" "PRECOMPILED" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  add_library(owl_${name} STATIC ${arg_SOURCES})
  if(NOT arg_PRECOMPILED)
    set(arg_PRECOMPILED std)
  endif()
  if(NOT arg_PRECOMPILED STREQUAL "none")
    target_precompile_headers(owl_${name} REUSE_FROM precompiled_${arg_PRECOMPILED})
  endif()
  target_include_directories(owl_${name} PUBLIC ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(owl_${name} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
endfunction()

# owl_test(<name> [THREADED <filter>] SOURCES ... LIBRARIES ...) makes the GoogleTest program
# <name>_test. A test that starts no thread has no race to find, so ThreadSanitizer runs only the
# tests that the filter names.
function(owl_test name)
  cmake_parse_arguments(arg "" "THREADED" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name}_test ${arg_SOURCES})
  target_link_libraries(${name}_test PRIVATE ${arg_LIBRARIES} GTest::gmock GTest::gtest_main)
  target_compile_definitions(${name}_test PRIVATE OWLDB_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # Tests are judged by what they check, and compile in half the time unoptimised.
  target_compile_options(${name}_test PRIVATE -O0)
  target_precompile_headers(${name}_test REUSE_FROM precompiled_tests)
  if(OWLDB_SANITIZE STREQUAL "thread" AND NOT arg_THREADED)
    set_target_properties(${name}_test PROPERTIES EXCLUDE_FROM_ALL ON)
    return()
  endif()
  add_test(NAME ${name} COMMAND ${name}_test)
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 FAIL_REGULAR_EXPRESSION "Running 0 tests")
  if(OWLDB_SANITIZE STREQUAL "thread")
    set_tests_properties(${name} PROPERTIES ENVIRONMENT "GTEST_FILTER=${arg_THREADED}")
  endif()
endfunction()
