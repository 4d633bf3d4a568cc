owl_library(base
  SOURCES base64.cpp clock.cpp memory.cpp memory_budget.cpp percent.cpp random.cpp
          request_context.cpp string_literal.cpp utf8.cpp
  PUBLIC Boost::headers fmt::fmt
  PRIVATE PkgConfig::sodium)

# A sanitizer brings its own allocator.
if(NOT OWLDB_SANITIZE)
  find_package(mimalloc REQUIRED)
  target_link_libraries(owl_base PRIVATE mimalloc)
  target_compile_definitions(owl_base PRIVATE OWLDB_MIMALLOC)
endif()
