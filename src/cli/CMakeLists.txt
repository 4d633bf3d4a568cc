find_package(CLI11 REQUIRED)
owl_library(cli
  SOURCES command_line.cpp flags.cpp process.cpp signals.cpp units.cpp
  PUBLIC owl_log owl_schema
  PRIVATE owl_json CLI11::CLI11 Threads::Threads)
target_compile_definitions(owl_cli PRIVATE OWLDB_VERSION="${PROJECT_VERSION}")
