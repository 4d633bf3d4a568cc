cmake_minimum_required(VERSION 3.25)
project(owldb VERSION 0.1.0 DESCRIPTION "A real-time JSON document database" LANGUAGES CXX)

option(OWLDB_TESTS "Build the tests" ON)
set(OWLDB_SANITIZE "" CACHE STRING "Sanitizers, as -fsanitize takes them")

include(cmake/toolchain.cmake)
include(cmake/dependencies.cmake)
include(cmake/targets.cmake)

# From the bottom layer up. A library links only to those before it.
add_subdirectory(index)
add_subdirectory(src/base)
add_subdirectory(src/json)
add_subdirectory(src/schema)
add_subdirectory(src/patch)
add_subdirectory(src/log)
add_subdirectory(src/store)
add_subdirectory(src/journal)
add_subdirectory(src/auth)
add_subdirectory(src/ops)
add_subdirectory(src/stream)
add_subdirectory(src/archive)
add_subdirectory(actors)
add_subdirectory(http)
add_subdirectory(src/cli)

add_executable(owldb src/main.cpp)
target_link_libraries(owldb PRIVATE owl_cli owl_disk_journal owl_http)

if(OWLDB_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
